"""Score the bundled encoders against colour histograms, on labels that they have not seen.

Each probe is tested on fields, tissue arrays or cases that it was not fitted to.
The atlas's cases are scored if prepare_slides.py has run.
"""

import csv
import json
from collections.abc import Callable
from functools import partial
from pathlib import Path

import cv2
import numpy as np
import onnxruntime
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import balanced_accuracy_score, roc_auc_score
from sklearn.model_selection import GroupKFold, StratifiedGroupKFold, cross_val_predict
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler, normalize

from atlas_slides import list_slides
from augment import Array, to_input
from sources import DATA, MODELS, PREPARED

UCSB_PATCH_PX = 192
MATCHES = 10
PATCHES_PER_SLIDE = 64
Describe = Callable[[list[Array]], Array]


def encode(name: str, patches: list[Array]) -> Array:
    """Every bundled encoder takes patches of 96 µm."""
    encoder = json.loads((MODELS / name / "card.json").read_text())["encoder"]
    session = onnxruntime.InferenceSession(MODELS / name / encoder["file"])
    side = encoder["patchSizePx"]
    mode = cv2.INTER_AREA if len(patches[0]) > side else cv2.INTER_CUBIC
    inputs = (to_input([cv2.resize(each, (side, side), interpolation=mode)]) for each in patches)
    return np.concatenate([session.run(None, {"pixels": each.numpy()})[0] for each in inputs])


def count_colours(patches: list[Array]) -> Array:
    """6 × 6 × 6 colours, about as many numbers as an encoder gives."""
    small = [cv2.resize(each, (128, 128), interpolation=cv2.INTER_AREA) for each in patches]
    counts = [
        cv2.calcHist([each], [0, 1, 2], None, [6] * 3, [0, 256] * 3).ravel() for each in small
    ]
    return np.sqrt(np.array(counts))


def read_ucsb() -> list[tuple[Array, dict[str, str]]]:
    folder, side = DATA / "mil" / "ucsb-breast", UCSB_PATCH_PX
    with open(folder / "labels.csv") as file:
        rows = list(csv.DictReader(file))
    found = []
    for row in rows:
        path = folder / f"{Path(row['slide']).stem}.jpg"
        image = np.asarray(cv2.imread(str(path), cv2.IMREAD_COLOR_RGB))
        corners = np.argwhere(np.ones([length // side for length in image.shape[:2]])) * side
        found += [(image[y : y + side, x : x + side], row) for y, x in corners]
    return found


def make_probe() -> Pipeline:
    return make_pipeline(
        StandardScaler(), LogisticRegression(C=0.01, class_weight="balanced", max_iter=1000)
    )


def probe(features: Array, labels: Array, groups: Array) -> float:
    folds = GroupKFold(min(len(set(groups)), 10))
    found = cross_val_predict(make_probe(), features, labels, groups=groups, cv=folds)
    return float(balanced_accuracy_score(labels, found))


def search(features: Array, labels: Array, groups: Array) -> float:
    """The share of a patch's best matches in other groups that have its label."""
    rows = normalize(StandardScaler().fit_transform(features))
    likeness = np.where(groups[:, None] == groups, -1, rows @ rows.T)
    return float((labels[np.argsort(-likeness)[:, :MATCHES]] == labels[:, None]).mean())


def probe_atlas(describe: Describe) -> float:
    """The case AUROC of a probe that gives each patch its slide's diagnosis."""
    slides = [slide for slide in list_slides() if slide.is_labelled]
    rng = np.random.default_rng(0)
    stacks = [np.load(PREPARED / f"{slide.name}.patches.npy", mmap_mode="r") for slide in slides]
    features = describe(
        [
            np.array(each[row])
            for each in stacks
            for row in rng.integers(len(each), size=PATCHES_PER_SLIDE)
        ]
    )
    labels = np.repeat([slide.is_malignant for slide in slides], PATCHES_PER_SLIDE)
    cases = np.repeat([slide.case for slide in slides], PATCHES_PER_SLIDE)
    scores = cross_val_predict(
        make_probe(),
        features,
        labels,
        groups=cases,
        cv=StratifiedGroupKFold(5),
        method="predict_proba",
    )
    members = [cases == case for case in np.unique(cases)]
    return float(
        roc_auc_score(
            [labels[rows][0] for rows in members], [scores[rows, 1].mean() for rows in members]
        )
    )


def main() -> None:
    patches, rows = zip(*read_ucsb(), strict=True)
    labels, fields, arrays = (
        np.array([row[key] for row in rows]) for key in ("diagnosis", "slide", "array")
    )
    describers: dict[str, Describe] = {
        name: partial(encode, name) for name in ("tumour", "encoder")
    }
    for name, describe in (describers | {"colours": count_colours}).items():
        features = describe(list(patches))
        print(
            f"{name}: {len(rows)} patches, by field {probe(features, labels, fields):.3f},",
            f"by array {probe(features, labels, arrays):.3f},",
            f"search {search(features, labels, fields):.3f}",
            f"atlas {probe_atlas(describe):.3f}" if PREPARED.exists() else "",
        )


if __name__ == "__main__":
    main()

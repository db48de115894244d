"""Score the bundled `encoder` against colour histograms, on data that it has not seen.

Each probe is a logistic regression, tested on fields or tissue arrays that it was not fitted to.
"""

import csv
from collections.abc import Callable
from pathlib import Path

import cv2
import numpy as np
import onnxruntime
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import balanced_accuracy_score
from sklearn.model_selection import GroupKFold, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from augment import Array, to_input
from sources import DATA
from train_encoder import MPP, PATCH_PX

ENCODER = Path(__file__).parents[1] / "encoder" / "encoder.onnx"
UCSB_MPP = 0.5


def patches_of(image: Array) -> list[Array]:
    rows, columns = (range(0, side - PATCH_PX + 1, PATCH_PX) for side in image.shape[:2])
    return [image[y : y + PATCH_PX, x : x + PATCH_PX] for y in rows for x in columns]


def encode(patches: list[Array]) -> Array:
    session = onnxruntime.InferenceSession(ENCODER)
    return np.concatenate(
        [session.run(None, {"pixels": to_input([each]).numpy()})[0] for each in patches]
    )


def histograms(patches: list[Array]) -> Array:
    """6 × 6 × 6 colours, about as many numbers as the encoder gives."""
    counts = [
        cv2.calcHist([each], [0, 1, 2], None, [6] * 3, [0, 256] * 3).ravel() for each in patches
    ]
    return np.sqrt(np.array(counts))


def read_ucsb() -> list[tuple[Array, dict[str, str]]]:
    folder, zoom = DATA / "mil" / "ucsb-breast", UCSB_MPP / MPP
    with open(folder / "labels.csv") as file:
        rows = list(csv.DictReader(file))
    found = []
    for row in rows:
        image = np.asarray(
            cv2.imread(str(folder / f"{Path(row['slide']).stem}.jpg"), cv2.IMREAD_COLOR_RGB)
        )
        small = np.asarray(cv2.resize(image, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_AREA))
        found += [(patch, row) for patch in patches_of(small)]
    return found


def probe(features: Array, labels: list[str], groups: list[str]) -> float:
    model = make_pipeline(
        StandardScaler(), LogisticRegression(C=0.01, class_weight="balanced", max_iter=1000)
    )
    folds = GroupKFold(min(len(set(groups)), 10))
    return float(
        balanced_accuracy_score(
            labels, cross_val_predict(model, features, labels, groups=groups, cv=folds)
        )
    )


def main() -> None:
    patches, rows = zip(*read_ucsb(), strict=True)
    describers: list[Callable[[list[Array]], Array]] = [encode, histograms]
    for describe in describers:
        features = describe(list(patches))
        for held_out in ("slide", "array"):
            score = probe(
                features, [row["diagnosis"] for row in rows], [row[held_out] for row in rows]
            )
            print(f"{describe.__name__}: {len(rows)} patches, by {held_out}: {score:.3f}")


if __name__ == "__main__":
    main()

"""Score the nuclei that the command line exports, as Graham et al. 2019 define the scores.

Settings are chosen on `validation`; the other sets are for reporting only. The exports stay under
--out, where the variants that move things look for those of a plain run to compare with.
"""

import argparse
import csv
import json
import shutil
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from scipy import ndimage
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist
from skimage.draw import polygon

from product import DATA, ROOT, coverslip

Labels = NDArray[np.int64]
NUCLEI = DATA / "nuclei"
CLASSES = ["", "Other", "Inflammatory", "Epithelial", "Epithelial", *["Connective"] * 3]
PAIRING_RADIUS_PX = 12
SHIFT_PX = 7
SAME_CENTRE_UM = 0.75
# The CoNSeP fields that models/training/nuclei_data.py holds out.
VALIDATION = {"train_4", "train_12", "train_20"}


def fields_of(name: str) -> list[dict[str, str]]:
    with open(NUCLEI / "index.csv") as index:
        rows = list(csv.DictReader(index))
    if name == "validation":
        return [row for row in rows if row["name"] in VALIDATION]
    if name == "consep":
        return [row for row in rows if (row["dataset"], row["split"]) == ("consep", "test")]
    return [row for row in rows if row["dataset"] == "monuseg"]


def export(fields: list[dict[str, str]], variant: str, out: Path) -> None:
    """`20x` shrinks the 40x fields, `regridded` moves the seams, and `nudged` moves the picture."""
    out.mkdir(parents=True, exist_ok=True)
    model = shutil.copytree(ROOT / "models" / "nuclei", out / "model", dirs_exist_ok=True)
    if variant == "regridded":
        card = json.loads((model / "card.json").read_text())
        card["network"]["patchSizePx"] = 288
        (model / "card.json").write_text(json.dumps(card))
    by_mpp: dict[float, list[Path]] = {}
    for field in fields:
        path, mpp = NUCLEI / field["dataset"] / f"{field['name']}.jpg", float(field["mpp"])
        image = Image.open(path)
        if variant == "20x" and mpp < 0.4:
            path, mpp = out / f"{path.stem}.png", 2 * mpp
            image.resize((image.width // 2, image.height // 2), Image.Resampling.LANCZOS).save(path)
        elif variant == "nudged":
            path, before = out / f"{path.stem}.png", (SHIFT_PX, 0)
            Image.fromarray(np.pad(image, (before, before, (0, 0)), "symmetric")).save(path)
        by_mpp.setdefault(mpp, []).append(path)
    for mpp, paths in by_mpp.items():
        flags = ["--fast"] if variant == "fast" else []
        coverslip("run", model, *paths, "--mpp", mpp, "--out", out, *flags)


def read_export(path: Path, size: int, scale: float, shift: int) -> tuple[Labels, list[str]]:
    labels, classes = np.zeros((size, size), np.int64), [""]
    for feature in json.loads(path.read_text())["features"]:
        coordinates: Any = feature["geometry"]["coordinates"]
        for rings in [coordinates] if feature["geometry"]["type"] == "Polygon" else coordinates:
            x, y = np.array(rings[0]).T * scale - shift - 0.5
            labels[polygon(y, x, labels.shape)] = len(classes)
        classes.append(feature["properties"]["classification"]["name"])
    return labels, classes


def matched_ious(truth: Labels, found: Labels) -> NDArray[np.float64]:
    codes, overlap = np.unique(truth * (found.max() + 1) + found, return_counts=True)
    pairs = np.array(np.divmod(codes, found.max() + 1))
    union = np.bincount(truth.ravel())[pairs[0]] + np.bincount(found.ravel())[pairs[1]] - overlap
    ious = (overlap / union)[pairs.all(axis=0)]
    return np.asarray(ious[ious > 0.5])


def present(labels: Labels) -> Labels:
    return np.unique(labels[labels > 0])


def list_centres(labels: Labels) -> NDArray[np.float64]:
    return np.array(ndimage.center_of_mass(labels > 0, labels, present(labels)))


def class_pairs(stem: Path, truth: Labels, found: Labels, classes: list[str]) -> Counter[Any]:
    """Counts of (true class, found class), with "" where a nucleus has no partner."""
    types = np.asarray(Image.open(f"{stem}.type.png"))
    true = [CLASSES[int(code)] for code in ndimage.median(types, truth, present(truth))]
    given = [classes[label] for label in present(found)]
    gaps = cdist(list_centres(truth), list_centres(found))
    near = {
        t: f
        for t, f in zip(*linear_sum_assignment(gaps), strict=True)
        if gaps[t, f] <= PAIRING_RADIUS_PX
    }
    extra = set(range(len(given))) - set(near.values())
    return Counter(
        [(name, given[near[t]] if t in near else "") for t, name in enumerate(true)]
        + [("", given[f]) for f in extra]
    )


def type_f1(pairs: Counter[Any], name: str) -> float:
    """A wrong class counts double, as in the paper's equation 8."""
    wrong = sum(
        count * (2 if all(pair) else 1) for pair, count in pairs.items() if pair.count(name) == 1
    )
    return 2 * pairs[name, name] / (2 * pairs[name, name] + wrong)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("dataset", choices=["validation", "consep", "monuseg"])
    parser.add_argument(
        "--variant", choices=["plain", "20x", "regridded", "nudged", "fast"], default="plain"
    )
    parser.add_argument("--out", type=Path, required=True)
    options = parser.parse_args()
    fields, out = fields_of(options.dataset), options.out / options.variant
    export(fields, options.variant, out)

    qualities, pairs, same, steady, total = [], Counter[Any](), 0, 0, 0
    for field in fields:
        stem, name = NUCLEI / field["dataset"] / field["name"], f"{field['name']}.geojson"
        truth = np.asarray(Image.open(f"{stem}.inst.png"), np.int64)
        scale = 2 if options.variant == "20x" and float(field["mpp"]) < 0.4 else 1
        shift = SHIFT_PX if options.variant == "nudged" else 0
        found, classes = read_export(out / name, len(truth), scale, shift)
        count = (len(present(truth)) + len(present(found))) / 2
        qualities.append(matched_ious(truth, found).sum() / count)
        if options.dataset == "consep":
            pairs += class_pairs(stem, truth, found, classes)
        if options.variant in ("regridded", "nudged", "fast"):
            plain = read_export(options.out / "plain" / name, len(truth), 1, 0)[0]
            same, total = same + len(matched_ious(plain, found)), total + len(present(plain))
            gaps = cdist(list_centres(plain), list_centres(found)).min(1) * float(field["mpp"])
            steady += int((gaps <= SAME_CENTRE_UM).sum())
    print(f"PQ {np.mean(qualities):.4f}")
    for name in sorted(set(CLASSES[1:])) if pairs else []:
        print(f"type F1, {name}: {type_f1(pairs, name):.3f}")
    if total:
        print(f"the same as in the plain run: {same / total:.4f}")
        print(f"with a centre within {SAME_CENTRE_UM} µm: {steady / total:.4f}")


if __name__ == "__main__":
    main()

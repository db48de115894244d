"""Score the product's own counts of the Ki-67 fields that some folds left out.

Usage: score_immuno.py FOLDER FOLD..., after `npm run build`. Each fold's model and counts are kept
in that folder, where `e2e/bench/counting.spec.ts` finds them.
"""

import csv
import subprocess
import sys
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from augment import Array
from export_immuno import export
from sources import DATA, MODELS
from train_immuno import is_left_out

COMMAND = ["node", str(MODELS.parent / "dist" / "cli" / "main.js"), "run"]
REACH_UM = 4


def read_rows(path: Path, delimiter: str = ",") -> list[dict[str, str]]:
    with open(path, encoding="utf-8-sig") as file:
        return list(csv.DictReader(file, delimiter=delimiter))


def read_points(rows: list[dict[str, str]], x: str, y: str) -> Array:
    return np.array([[float(row[x]), float(row[y])] for row in rows])


def count(fold: str, folder: Path, fields: list[dict[str, str]]) -> None:
    if not (folder / "card.json").exists():
        export(fold, folder)
    for mpp in {field["mpp"] for field in fields}:
        slides = [f"{DATA / 'ki67' / f['field']}.jpg" for f in fields if f["mpp"] == mpp]
        flags = ["--mpp", mpp, "--format", "csv", "--out", str(folder / "cells")]
        subprocess.run([*COMMAND, str(folder), *slides, *flags], check=True, capture_output=True)


def score(field: dict[str, str], folder: Path) -> tuple[float, float, int, int]:
    """Our index and the labels', and how many marked cells were found, of how many."""
    cells = read_rows(folder / "cells" / f"{field['field']}.csv")
    marks = read_rows(DATA / "ki67" / f"{field['field']}.csv")
    points = read_points([mark for mark in marks if mark["class"] != "lymphocyte"], "x", "y")
    away, _ = KDTree(read_points(cells, "x_px", "y_px")).query(points)
    calls = [cell["class"] == "Tumor: Positive" for cell in cells if "Tumor" in cell["class"]]
    found = int(np.sum(away * float(field["mpp"]) < REACH_UM))
    return 100 * float(np.mean(calls)), float(field["index"]), found, len(points)


def measure_concordance(ours: Array, theirs: Array) -> float:
    """Lin's coefficient."""
    spread = ours.var() + theirs.var() + (ours.mean() - theirs.mean()) ** 2
    return float(2 * np.cov(ours, theirs, bias=True)[0, 1] / spread)


def main() -> None:
    fields = read_rows(DATA / "ki67" / "fields.tsv", "\t")
    scores: dict[str, list[tuple[float, float, int, int]]] = {}
    for fold in sys.argv[2:]:
        folder = Path(sys.argv[1]).resolve() / fold
        held = [f for f in fields if is_left_out(fold.partition("+")[0], f["field"], f["lab"])]
        count(fold, folder, held)
        for field in held:
            scores.setdefault(field["lab"], []).append(score(field, folder))
    scores["all"] = [each for own in scores.values() for each in own]
    for lab, own in scores.items():
        ours, theirs, found, marked = np.array(own).T
        misses = ours - theirs
        print(
            f"{lab}: {len(own)} fields, off by {np.abs(misses).mean():.1f} points",
            f"(bias {misses.mean():+.1f}, worst {np.abs(misses).max():.1f}),",
            f"concordance {measure_concordance(ours, theirs):.3f},",
            f"{found.sum() / marked.sum():.1%} found",
        )


if __name__ == "__main__":
    main()

"""Run torchmil, shap, umap-learn or a forest for the benchmarks: `TASK FOLDER`. Prints JSON."""

import json
import sys
import time
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

SHAPE_AND_STAIN = [
    *("area", "perimeter", "major_axis", "minor_axis", "eccentricity", "solidity", "circularity"),
    *("haematoxylin", "eosin", "texture_deviation", "texture_contrast"),
]


def epoch(folder: Path) -> dict[str, float]:
    """An ABMIL with our layers' sizes, on bags in memory."""
    from torchmil.models import ABMIL

    bags = [torch.from_numpy(np.load(path))[None] for path in sorted(folder.glob("*.npy"))]
    stem = nn.Sequential(nn.Dropout(0.25), nn.Linear(bags[0].shape[2], 128), nn.ReLU())
    model = ABMIL(bags[0].shape[2:], att_dim=64, feat_ext=stem)
    adam, seconds = torch.optim.AdamW(model.parameters()), []
    for _ in range(3):
        start = time.perf_counter()
        for index, bag in enumerate(bags):
            adam.zero_grad()
            model.compute_loss(torch.tensor([index % 2]), bag)[1]["BCEWithLogitsLoss"].backward()
            adam.step()
        seconds.append(time.perf_counter() - start)
    return {"seconds": min(seconds)}


def explain(folder: Path) -> dict[str, float]:
    import shap

    rows: Tensor = torch.from_numpy(np.load(folder / "cells.npy"))
    scores = nn.Sequential(
        nn.Linear(rows.shape[1], 128), nn.ReLU(), nn.Linear(128, 64), nn.Tanh(), nn.Linear(64, 1)
    )
    start = time.perf_counter()
    shap.GradientExplainer(scores, rows[:100], batch_size=200).shap_values(rows, 200)
    return {"seconds": time.perf_counter() - start}


def embed(folder: Path) -> dict[str, float]:
    """Trustworthiness is over every fourth point, for our map too."""
    import umap
    from sklearn.manifold import trustworthiness
    from sklearn.preprocessing import scale

    features = scale(np.load(folder / "patches.npy"))
    # Its first call compiles, which is not counted.
    umap.UMAP(n_epochs=11).fit(features[:4200])
    start = time.perf_counter()
    theirs = umap.UMAP().fit_transform(features)
    seconds, ours = (
        time.perf_counter() - start,
        np.array(json.loads((folder / "ours.json").read_text())).reshape(-1, 2),
    )
    trusts = [
        trustworthiness(features[::4], places[::4], n_neighbors=15) for places in (theirs, ours)
    ]
    return {"seconds": seconds, "trust": trusts[0], "ourTrust": trusts[1]}


def lessons(folder: Path) -> dict[str, float]:
    """Balanced accuracy on the cells that were not clicked. The forest sees shape and stain."""
    from sklearn.ensemble import RandomForestClassifier
    from sklearn.metrics import recall_score

    scores: dict[str, list[float]] = {"taught": [], "bundled": [], "forest": []}
    for field in json.loads((folder / "lessons.json").read_text()):
        cells = field["cells"]
        truth = np.array([cell["truth"] for cell in cells])
        rows = np.array([[cell["measurements"][key] for key in SHAPE_AND_STAIN] for cell in cells])
        for draw in field["draws"]:
            clicked = draw["clicked"]
            forest = RandomForestClassifier(random_state=0).fit(rows[clicked], truth[clicked])
            answers = {
                "taught": draw["taught"],
                "bundled": [cell["bundled"] for cell in cells],
                "forest": forest.predict(rows),
            }
            for name, given in answers.items():
                rest = np.delete(truth, clicked), np.delete(given, clicked)
                scores[name].append(recall_score(*rest, labels=np.unique(truth), average="macro"))
    return {name: float(np.mean(values)) for name, values in scores.items()}


if __name__ == "__main__":
    tasks = {"epoch": epoch, "explain": explain, "embed": embed, "lessons": lessons}
    print(json.dumps(tasks[sys.argv[1]](Path(sys.argv[2]))))

"""Train `breast-cells`: graph attention over nuclei, then attention pooling, on the UCSB fields.

`CELLS` is a folder of `coverslip run breast-cells FIELDS --mpp 0.5 --mask none --format h5`.
No setting here was chosen by its score, so the cross-validation is not tuned on its own test folds.
"""

import csv
import sys
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np
import torch
from safetensors.torch import save_file
from scipy.spatial import Delaunay
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import LeaveOneGroupOut, StratifiedKFold
from torch import Tensor, nn
from torch.nn import functional
from torch_geometric.nn import GATConv

from augment import Array
from sources import DATA, MODELS

LONGEST_EDGE_PX = 35 / 0.5
WIDTH, HEADS, EPOCHS, DROPOUT = 32, 2, 25, 0.2


@dataclass
class Field:
    features: Tensor
    edges: Tensor


def read_field(path: Path) -> Field:
    with h5py.File(path) as file:
        features, points = file["features"][:], file["coords"][:]
    starts, targets = Delaunay(points).vertex_neighbor_vertices
    edges = np.stack([np.repeat(np.arange(len(points)), np.diff(starts)), targets])
    is_short = np.linalg.norm(points[edges[0]] - points[edges[1]], axis=1) <= LONGEST_EDGE_PX
    return Field(torch.from_numpy(features), torch.from_numpy(edges[:, is_short]).long())


class GraphMil(nn.Module):
    """Its names are those that the `graph-mil` architecture reads."""

    def __init__(self, cells: Tensor) -> None:
        super().__init__()
        self.scaler = nn.Module()
        self.scaler.register_buffer("mean", cells.mean(0))
        self.scaler.register_buffer("scale", cells.std(0).clamp(min=1e-2))
        layers = [
            GATConv(cells.shape[1], WIDTH // HEADS, HEADS),
            GATConv(WIDTH, WIDTH, HEADS, False),
        ]
        self.gnn = nn.ModuleDict({"convs": nn.ModuleList(layers)})
        self.pooling_classifier = nn.Module()
        self.pooling_classifier.net = nn.ModuleDict(
            {
                "feature_extractor_part2": nn.Sequential(nn.Linear(WIDTH, WIDTH), nn.ReLU()),
                "attention": nn.Sequential(nn.Linear(WIDTH, 16), nn.Tanh(), nn.Linear(16, 1)),
                "classifier": nn.Sequential(nn.Linear(WIDTH, 1)),
            }
        )

    def forward(self, field: Field) -> Tensor:
        x = (field.features - self.scaler.mean) / self.scaler.scale
        for layer in self.gnn["convs"]:
            x = layer(functional.dropout(x, DROPOUT, self.training), field.edges).relu()
        pool = self.pooling_classifier.net
        x = pool["feature_extractor_part2"](x)
        return pool["classifier"](pool["attention"](x).softmax(0).T @ x)[0, 0]


def train(fields: list[Field], labels: Array, rows: Array) -> GraphMil:
    torch.manual_seed(0)
    net = GraphMil(torch.cat([fields[row].features for row in rows]))
    optimiser = torch.optim.Adam(net.parameters(), 2e-3, weight_decay=1e-3, foreach=True)
    schedule = torch.optim.lr_scheduler.CosineAnnealingLR(optimiser, EPOCHS)
    for epoch in range(EPOCHS):
        for row in np.random.default_rng(epoch).permutation(rows):
            target = torch.tensor(float(labels[row]))
            optimiser.zero_grad()
            functional.binary_cross_entropy_with_logits(net(fields[row]), target).backward()
            optimiser.step()
        schedule.step()
    return net.eval()


def held_out(fields: list[Field], labels: Array, splits: list[tuple[Array, Array]]) -> Array:
    logits = np.zeros(len(fields))
    for known, unseen in splits:
        net = train(fields, labels, known)
        logits[unseen] = [net(fields[row]).item() for row in unseen]
    return logits


def report(name: str, labels: Array, logits: Array) -> None:
    accuracy, auroc = np.mean((logits > 0) == labels), roc_auc_score(labels, logits)
    print(f"{name}: {len(labels)} fields, accuracy {accuracy:.3f}, AUROC {auroc:.3f}", flush=True)


def main(cells: Path) -> None:
    with open(DATA / "mil" / "ucsb-breast" / "labels.csv") as file:
        rows = list(csv.DictReader(file))
    fields = [read_field(cells / f"{row['slide']}.h5") for row in rows]
    labels = np.array([row["diagnosis"] == "malignant" for row in rows])
    arrays = np.array([row["array"] for row in rows])
    final = train(fields, labels, np.arange(len(rows)))
    save_file(final.state_dict(), MODELS / "breast-cells" / "head.safetensors")

    folds = list(StratifiedKFold(10, shuffle=True, random_state=0).split(labels, labels))
    logits = held_out(fields, labels, folds)
    report("10-fold", labels, logits)
    mixed = np.isin(arrays, arrays[labels])
    report("10-fold, without the all-benign array", labels[mixed], logits[mixed])
    by_array = list(LeaveOneGroupOut().split(labels, labels, arrays))
    report("each array held out", labels, held_out(fields, labels, by_array))

    best = sum(np.bincount(labels[arrays == array]).max() for array in np.unique(arrays))
    print(f"the array's name alone: accuracy at most {best / len(rows):.3f}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))

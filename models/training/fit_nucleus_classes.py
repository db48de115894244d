"""Give the `nuclei` network and its 8-bit twin a class head that has seen more organs.

Run once, after add_nucleus_features.py. The layers beneath stay as they are, so no outline changes.
"""

import numpy as np
import onnx
import torch
from onnx import helper, numpy_helper
from torch import Tensor, nn
from torch.nn import functional

from add_nucleus_features import FILES, MPP, add_projection, open_with_layers, read_layers
from nuclei_data import random_crop, read_fields
from nuclei_net import CLASSES
from nuclei_regions import read_regions
from sources import MODELS
from train_nuclei import CLASS_WEIGHTS

CROPS = {"consep": 3000, "brca-m2c": 1000, "atlas": 3000}
PLACES_PER_CROP = 40
HIDDEN, STEPS, BATCH = 32, 5000, 512


def sample_places() -> tuple[Tensor, Tensor]:
    """The layers' values inside typed nuclei, and their classes."""
    session, rng = open_with_layers(), np.random.default_rng(0)
    fields = read_fields(False) + read_fields(True) + read_regions(session)
    rows, labels = [], []
    for dataset, count in CROPS.items():
        pool = [field for field in fields if field.dataset == dataset]
        for at in rng.integers(len(pool), size=count):
            rgb, _, _, classes = random_crop(pool[at], MPP, rng)
            y, x = rng.permutation(np.argwhere(classes))[:PLACES_PER_CROP].T
            rows.append(read_layers(session, rgb)[1][y, x])
            labels.append(classes[y, x] - 1)
    return torch.from_numpy(np.concatenate(rows)), torch.from_numpy(np.concatenate(labels)).long()


def fit_head(rows: Tensor, labels: Tensor) -> tuple[nn.Linear, nn.Linear]:
    mean, spread = rows.mean(0), rows.std(0).clamp(min=1e-2)
    first, last = nn.Linear(rows.shape[1], HIDDEN), nn.Linear(HIDDEN, len(CLASSES))
    head = nn.Sequential(nn.Dropout(0.1), first, nn.ReLU(), last)
    optimiser = torch.optim.AdamW(head.parameters(), weight_decay=0.05)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 3e-3, STEPS)
    for batch in torch.randint(len(rows), (STEPS, BATCH)):
        logits = head((rows[batch] - mean) / spread)
        optimiser.zero_grad()
        loss = functional.cross_entropy(logits, labels[batch], CLASS_WEIGHTS, label_smoothing=0.05)
        loss.backward()
        optimiser.step()
        schedule.step()
    first.weight.data /= spread
    first.bias.data -= first.weight.data @ mean
    return first, last


def replace_head(file: str, suffix: str, first: nn.Linear, last: nn.Linear) -> None:
    model = onnx.load(MODELS / "nuclei" / file)
    graph = model.graph
    (softmax,) = (node for node in graph.node if "classes" in node.output)
    (old,) = (node for node in graph.node if softmax.input[0] in node.output)
    for constant in [each for each in graph.initializer if each.name in old.input]:
        graph.initializer.remove(constant)
    graph.node.remove(softmax)
    graph.node.remove(old)
    add_projection(graph, "hidden", suffix, first.weight.data.numpy(), first.bias.data.numpy())
    constants = {"classes.weights": last.weight[..., None, None], "classes.biases": last.bias}
    graph.initializer.extend(
        numpy_helper.from_array(v.data.numpy(), k) for k, v in constants.items()
    )
    graph.node.extend(
        [
            helper.make_node("Relu", ["hidden"], ["hidden.active"]),
            helper.make_node("Conv", ["hidden.active", *constants], ["classes.logits"]),
            helper.make_node("Softmax", ["classes.logits"], ["classes"], axis=1),
        ]
    )
    onnx.save(model, MODELS / "nuclei" / file)


def main() -> None:
    torch.manual_seed(0)
    first, last = fit_head(*sample_places())
    for file, suffix in FILES.items():
        replace_head(file, suffix, first, last)


if __name__ == "__main__":
    main()

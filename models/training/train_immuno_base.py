"""The first stage of the immunostain network: outlines and tumour cells, from restained H&E.

It sees no Ki-67 field, so every fold of train_immuno.py can start from it.
"""

import pickle
from collections.abc import Callable
from functools import partial

import cv2
import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from augment import to_input
from fit import fit
from immuno_crops import random_crop
from immuno_fields import UNKNOWN, Field, read_he_fields
from immuno_net import ImmunoNet
from sources import CHECKPOINTS
from train_nuclei import shape_loss

NAME = "immuno-base"
CROPS_PER_BATCH = {"consep": 5, "tnbc": 2, "nuinsseg": 4, "brca-m2c": 5}
STEPS = 1200


def cached(name: str, make: Callable[[], list[Field]]) -> list[Field]:
    path = CHECKPOINTS / f"{name}.pickle"
    if not path.exists():
        CHECKPOINTS.mkdir(exist_ok=True)
        path.write_bytes(pickle.dumps(make()))
    return pickle.loads(path.read_bytes())


def call_loss(logits: Tensor, calls: Tensor) -> Tensor:
    known = (calls != UNKNOWN).float()
    errors = functional.binary_cross_entropy_with_logits(logits, calls.clamp(0), reduction="none")
    return ((errors * known).sum((0, 1, 2)) / known.sum((0, 1, 2)).clamp(min=1)).sum()


def batch_loss(
    net: ImmunoNet, fields: list[Field], counts: dict[str, int], rng: np.random.Generator
) -> Tensor:
    crops = []
    for source, count in counts.items():
        pool = [field for field in fields if field.source == source]
        crops += [random_crop(pool[at], rng) for at in rng.integers(len(pool), size=count)]
    pictures, *labels = zip(*crops, strict=True)
    targets, trust, calls, lessons = (torch.from_numpy(np.stack(each)) for each in labels)
    shape, logits, _, y8 = net(to_input(list(pictures)))
    taught = lessons.any(-1, keepdim=True)
    misses = (net.imitation(y8).permute(0, 2, 3, 1) - lessons).square().mean(-1, keepdim=True)
    return (
        shape_loss(shape, targets, trust)
        + 0.6 * call_loss(logits.permute(0, 2, 3, 1), calls)
        + 0.5 * (misses * taught).sum() / taught.sum().clamp(min=1)
    )


def main() -> None:
    torch.manual_seed(0)
    cv2.setNumThreads(0)
    net = ImmunoNet()
    net.encoder.load_pretrained()
    loss = partial(batch_loss, net, cached("immuno-he", read_he_fields), CROPS_PER_BATCH)
    fit(NAME, net, loss, lambda: "", STEPS, rate=2e-3, decay=0.05)


if __name__ == "__main__":
    main()

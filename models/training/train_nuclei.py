"""Train the `nuclei` network and write its ONNX file. Resumes from its checkpoints.

The first stage holds out the fields on which the decoder's settings and the card's scale are
chosen. The second, short one takes them in, and trains at that scale.

The U-Net predicts the foreground, each nucleus' core and each pixel's offset to its centre.
BRCA-M2C's patients who also appear in MoNuSeg are left out. A loss on small shifts makes nuclei
steadier under them, but costs PQ.
"""

from functools import partial

import cv2
import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from augment import to_input
from export import write_onnx
from fit import fit
from nuclei_data import Field, halve, random_crop, read_fields
from nuclei_net import OFFSET_UNIT_PX, NucleiNet

CROPS_PER_BATCH = {"consep": 7, "tnbc": 2, "nuinsseg": 5, "brca-m2c": 2}
CLASS_WEIGHTS = torch.tensor([1.0, 1.5, 1.3, 3.0])


def mask_loss(logits: Tensor, target: Tensor, known: Tensor) -> Tensor:
    entropy = functional.binary_cross_entropy_with_logits(logits, target, known, reduction="sum")
    found, wanted = logits.sigmoid() * known, target * known
    dice = (2 * (found * wanted).sum() + 1) / (found.sum() + wanted.sum() + 1)
    return entropy / known.sum() + 0.5 * (1 - dice)


def shape_loss(shape: Tensor, targets: Tensor, known: Tensor) -> Tensor:
    shape, inside = shape.float().permute(0, 2, 3, 1), targets[..., 0] * known
    errors = functional.smooth_l1_loss(shape[..., 2:], targets[..., 2:], reduction="none", beta=0.2)
    return (
        mask_loss(shape[..., 0], targets[..., 0], known)
        + mask_loss(shape[..., 1], targets[..., 1], known)
        + 0.7 * (errors.sum(-1) * inside).sum() / inside.sum()
    )


def batch_loss(net: NucleiNet, fields: list[Field], mpp: float, rng: np.random.Generator) -> Tensor:
    crops = []
    for dataset, count in CROPS_PER_BATCH.items():
        pool = [field for field in fields if field.dataset == dataset]
        crops += [random_crop(pool[i], mpp, rng) for i in rng.integers(len(pool), size=count)]
    targets, known, classes = (torch.from_numpy(np.stack([c[i] for c in crops])) for i in (1, 2, 3))
    with torch.autocast("cpu", torch.bfloat16):
        shape, logits = net(to_input([crop[0] for crop in crops]))
    class_loss = functional.cross_entropy(
        logits.float(), classes.long() - 1, CLASS_WEIGHTS, ignore_index=-1, label_smoothing=0.05
    )
    return shape_loss(shape, targets, known) + 0.25 * class_loss.nan_to_num()


def core_dice(net: NucleiNet, fields: list[Field]) -> str:
    """A quick sign of progress. PQ is measured on the product's own polygons."""
    scores: dict[str, list[float]] = {}
    for field in fields:
        assert field.targets is not None
        side = len(field.rgb) // 32 * 32
        core = halve(field.targets[:side, :side])[..., 1] > 0.5
        found = net(to_input([halve(field.rgb[:side, :side])]))[0][0, 1].numpy() > 0
        dice = 2 * (core & found).sum() / max(core.sum() + found.sum(), 1)
        scores.setdefault(field.dataset, []).append(dice)
    return " ".join(f"{dataset} {np.mean(values):.3f}" for dataset, values in scores.items())


class Exported(nn.Module):
    """The maps that a card with the `offsets` decoder promises."""

    def __init__(self, net: NucleiNet) -> None:
        super().__init__()
        self.net = net

    def forward(self, pixels: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        shape, logits = self.net(pixels)
        return shape[:, :2].sigmoid(), shape[:, 2:] * OFFSET_UNIT_PX, logits.softmax(1)


def main() -> None:
    torch.manual_seed(0)
    cv2.setNumThreads(0)
    net, training, validation = NucleiNet(), read_fields(False), read_fields(True)
    stages = [
        ("nuclei", training, 0.5, 11000, 2e-3),
        ("nuclei-final", training + validation, 0.42, 1500, 6e-4),
    ]
    for name, fields, mpp, steps, rate in stages:
        loss = partial(batch_loss, net, fields, mpp)
        fit(name, net, loss, partial(core_dice, net, validation), steps, rate, decay=0.1)
    write_onnx(
        Exported(net),
        "nuclei/network.onnx",
        {"pixels": (torch.zeros(1, 3, 64, 64), {2: "height", 3: "width"})},
        ["masks", "offsets", "classes"],
    )


if __name__ == "__main__":
    main()

"""Train the bundled `quality`, and score it on simulated artefacts over unseen fields."""

import cv2
import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from augment import to_input
from blocks import Residual, conv, conv_relu
from export import write_onnx
from fit import fit
from quality_data import CLASSES, FOLD, PEN, UNKNOWN, Scene, paint, read_fields, read_overviews
from sources import DATA

STEPS, BATCH, STRIDE = 3000, 20, 4


class QualityNet(nn.Module):
    """Gives class logits at a quarter of the input's size."""

    def __init__(self) -> None:
        super().__init__()
        self.fine = nn.Sequential(conv_relu(3, 16, stride=2), conv_relu(16, 32, stride=2))
        self.middle = nn.Sequential(conv_relu(32, 48, stride=2), Residual(48))
        self.coarse = nn.Sequential(
            conv_relu(48, 64, stride=2), Residual(64), Residual(64), conv(64, 48, 1)
        )
        self.joined = nn.Sequential(conv_relu(48, 48), conv(48, 32, 1))
        self.head = nn.Conv2d(32, len(CLASSES), 1)

    def forward(self, pixels: Tensor) -> Tensor:
        fine = self.fine(pixels)
        middle = self.middle(fine)
        middle = middle + functional.interpolate(self.coarse(middle), scale_factor=2)
        above = functional.interpolate(self.joined(middle.relu()), scale_factor=2, mode="bilinear")
        logits: Tensor = self.head((fine + above).relu())
        return logits


class WithoutFolds(nn.Module):
    """On real skin the fold class fires on keratin, so what it finds counts as clean."""

    def __init__(self, net: QualityNet) -> None:
        super().__init__()
        self.net = net

    def forward(self, pixels: Tensor) -> Tensor:
        logits = self.net(pixels)
        clean = torch.maximum(logits[:, :1], logits[:, FOLD : FOLD + 1])
        return torch.cat([clean, logits[:, 1:FOLD], logits[:, FOLD + 1 :]], 1)


@torch.no_grad()
def report_real_pen(net: nn.Module) -> None:
    """Pixel for pixel, though these overviews are far coarser than the model's own scale."""
    for name in ("black", "green", "red"):
        stem = DATA / "quality" / "pen-masks" / f"pen_{name}"
        rgb = np.asarray(cv2.imread(f"{stem}.png", cv2.IMREAD_COLOR_RGB))
        rows, columns = (side // 16 * 16 for side in rgb.shape[:2])
        found = net(to_input([rgb[:rows, :columns]])).argmax(1)[0].numpy() == PEN
        marked = np.asarray(cv2.imread(f"{stem}_mask.png", cv2.IMREAD_GRAYSCALE))
        truth = marked[STRIDE // 2 : rows : STRIDE, STRIDE // 2 : columns : STRIDE] > 127
        print(f"{name} pen: Dice {2 * (found & truth).sum() / (found.sum() + truth.sum()):.3f}")


def batch_of(scenes: list[Scene]) -> tuple[Tensor, Tensor]:
    labels = np.stack([each[STRIDE // 2 :: STRIDE, STRIDE // 2 :: STRIDE] for _, each in scenes])
    return to_input([pixels for pixels, _ in scenes]), torch.from_numpy(labels).long()


def dice_by_class(net: nn.Module, pixels: Tensor, labels: Tensor) -> str:
    found, labels = net(pixels).argmax(1)[labels != UNKNOWN], labels[labels != UNKNOWN]
    scores = [
        2 * ((found == at) & (labels == at)).sum() / ((found == at).sum() + (labels == at).sum())
        for at in range(len(CLASSES))
    ]
    return ", ".join(f"{name} {score:.3f}" for name, score in zip(CLASSES, scores, strict=True))


def main() -> None:
    torch.manual_seed(0)
    cv2.setNumThreads(0)
    fields, overviews, net = read_fields("train"), read_overviews(), QualityNet()
    sides = np.array([len(pixels) for pixels, _ in fields])
    unseen, rng = read_fields("val"), np.random.default_rng(0)
    held_out = batch_of([paint(unseen[at % len(unseen)], rng) for at in range(400)])

    def loss(rng: np.random.Generator) -> Tensor:
        scenes = [
            paint(fields[at], rng)
            for at in rng.choice(len(fields), BATCH - 5, p=sides / sides.sum())
        ]
        # At an overview's scale, only ink can be painted truly.
        scenes += [
            paint(overviews[at], rng, painters=1) for at in rng.integers(len(overviews), size=5)
        ]
        pixels, labels = batch_of(scenes)
        return functional.cross_entropy(net(pixels), labels, ignore_index=UNKNOWN)

    fit("quality", net, loss, lambda: dice_by_class(net, *held_out), STEPS, 3e-3, 0.05)
    report_real_pen(net.eval())
    example = torch.zeros(1, 3, 512, 512)
    write_onnx(
        WithoutFolds(net),
        "quality/network.onnx",
        {"pixels": (example, {0: "patches", 2: "rows", 3: "columns"})},
        ["classes"],
    )


if __name__ == "__main__":
    main()

"""Distil DINOv2-small's tokens into a small network. Run after prepare_tokens.py.

It is three stages of an ImageNet ResNet-18 and a small top, and sees about 4,000 crops from 20 of
the atlas's cases and the nuclei's fields, under changes of stain.
"""

import cv2
import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from augment import Array, rescan, to_input
from blocks import Residual, conv_relu
from feature_maps import MAP_FEATURES
from fit import fit
from sources import CHECKPOINTS
from tumour_net import TumourEncoder

STEPS = 3000
CROPS_PER_STEP = 16
CROP_PX = 128
PLACES = 16
WIDTH = 128


class Likeness(nn.Module):
    """Takes RGB in -1..1 at 2 µm/px, and describes a place every 8 pixels."""

    def __init__(self) -> None:
        super().__init__()
        trunk = TumourEncoder()
        with torch.no_grad():
            trunk.start_from_imagenet()
        self.fine = nn.Sequential(trunk.stem, trunk.stage1, trunk.stage2)
        self.coarse = nn.Sequential(trunk.stage3, conv_relu(256, WIDTH, 1), Residual(WIDTH))
        self.top = nn.Sequential(conv_relu(WIDTH, WIDTH), nn.Conv2d(WIDTH, MAP_FEATURES, 1))

    def forward(self, pixels: Tensor) -> Tensor:
        fine = self.fine(pixels)
        coarse = functional.interpolate(self.coarse(fine), scale_factor=2.0, mode="bilinear")
        return self.top(fine + coarse[..., : fine.shape[2], : fine.shape[3]])


def read_examples() -> tuple[Array, Tensor]:
    files = [np.load(path) for path in sorted((CHECKPOINTS / "tokens").glob("*.npz"))]
    size = (CROP_PX, CROP_PX)
    crops = [cv2.resize(c, size, interpolation=cv2.INTER_AREA) for f in files for c in f["crops"]]
    tokens = torch.from_numpy(np.concatenate([file["tokens"] for file in files])).float()
    # A token also tells where it lies in its crop.
    tokens -= tokens.mean(0)
    variances, axes = torch.linalg.eigh(tokens[:, ::7].flatten(0, 1).T.cov())
    targets = tokens @ axes[:, -MAP_FEATURES:] / variances[-MAP_FEATURES:] ** 0.125
    targets = targets.unflatten(1, (PLACES, PLACES)).permute(0, 3, 1, 2)
    return np.stack(crops), targets / targets.std()


def main() -> None:
    torch.manual_seed(0)
    cv2.setNumThreads(0)
    crops, targets = read_examples()
    net = Likeness()

    def batch_loss(rng: np.random.Generator) -> Tensor:
        rows = rng.integers(len(crops), size=CROPS_PER_STEP)
        views = [rescan(crops[row], rng, 0.5) if rng.random() < 0.4 else crops[row] for row in rows]
        pixels, wanted = to_input(views), targets[rows]
        turns = int(rng.integers(4))
        pixels, wanted = (each.rot90(turns, (2, 3)) for each in (pixels, wanted))
        error = net(pixels.contiguous(memory_format=torch.channels_last)) - wanted
        # What tells neighbours apart counts twice.
        return error.square().mean() + error.var((2, 3)).mean()

    def validate() -> str:
        return f"error {functional.mse_loss(net(to_input(list(crops[::40]))), targets[::40]):.3f}"

    fit("likeness", net, batch_loss, validate, STEPS, 2e-3, 0.05)


if __name__ == "__main__":
    main()

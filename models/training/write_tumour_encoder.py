"""Write the trained encoder beside each card that names it. Run after train_tumour_encoder.py.

It returns `features` for each patch, and a `map` with a place every 16 pixels for teaching.
"""

import shutil

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from augment import to_input
from export import write_onnx
from feature_maps import MAP_FEATURES, fit_projection
from fit import load
from sources import MODELS
from train_tumour_encoder import Student, read_crops
from tumour_net import PATCH_PX, TumourEncoder

ENCODER = "tumour/encoder.onnx"
COPIES = ["tissue-map"]


def describe_places(early: Tensor, middle: Tensor, late: Tensor) -> Tensor:
    """All three stages, and the last one's surroundings. Place i is centred on pixel 16 i."""
    means = [
        functional.avg_pool2d(early, 5, 4, 2),
        functional.avg_pool2d(middle, 3, 2, 1),
        functional.avg_pool2d(late, 3, 1, 1),
    ]
    return torch.cat([*means, late], 1)


class Exported(nn.Module):
    def __init__(self, encoder: TumourEncoder, pixels: Tensor) -> None:
        super().__init__()
        self.encoder = encoder.eval()
        places = torch.cat(
            [describe_places(*encoder.run_stages(part)) for part in pixels.split(32)]
        )
        inner = places[..., 2:-1, 2:-1].permute(0, 2, 3, 1).flatten(0, 2)
        weights, biases = fit_projection(inner.numpy())
        self.narrow = nn.Conv2d(inner.shape[1], MAP_FEATURES, 1)
        self.narrow.weight.data = torch.from_numpy(weights[..., None, None])
        self.narrow.bias = nn.Parameter(torch.from_numpy(biases))

    def forward(self, pixels: Tensor) -> tuple[Tensor, Tensor]:
        early, middle, late = self.encoder.run_stages(pixels)
        return self.encoder.pool(early, late), self.narrow(describe_places(early, middle, late))


@torch.no_grad()
def main() -> None:
    net = Student()
    example = torch.zeros(2, 3, PATCH_PX, PATCH_PX)
    net.encoder.freeze_early_layers(example)
    load("tumour-encoder", net)
    crops = read_crops()[0]
    chosen = np.random.default_rng(0).permutation(len(crops))[:1000]
    exported = Exported(net.encoder, to_input([crops[at] for at in chosen]))
    axes = {0: "patches", 2: "height", 3: "width"}
    write_onnx(exported, ENCODER, {"pixels": (example, axes)}, ["features", "map"])
    for folder in COPIES:
        shutil.copy(MODELS / ENCODER, MODELS / folder)


if __name__ == "__main__":
    main()

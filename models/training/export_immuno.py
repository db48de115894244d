"""Write the immunostain network and its 8-bit twin from a checkpoint of train_immuno.py.

With no argument these are the weights that ship. Given a fold and a folder, that folder becomes a
model that the product can run, for score_immuno.py.
"""

import json
import shutil
import sys
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

import train_immuno_base as base
from augment import to_input
from export import write_onnx
from feature_maps import MAP_FEATURES, fit_projection
from immuno_crops import Crop, random_crop
from immuno_net import ImmunoNet
from int8_twin import write_twin
from nuclei_net import OFFSET_UNIT_PX
from sources import MODELS
from train_immuno import is_left_out, load_net, read_immunostains

CROPS = 128
# The decoder was tuned on H&E, whose nuclei are surer than pale blue ones.
FOREGROUND_BIAS = 0.5


def join_layers(y4: Tensor, y8: Tensor) -> Tensor:
    return torch.cat([y4, functional.interpolate(y8, scale_factor=2.0)], 1)


class Exported(nn.Module):
    """The maps that a card's `immunostain` promises."""

    def __init__(self, net: ImmunoNet, crops: list[Crop]) -> None:
        super().__init__()
        self.net = net
        rows = []
        for crop in crops:
            _, _, y4, y8 = net(to_input([crop.rgb]))
            is_core = crop.shape[2::4, 2::4, 1] > 0.5
            rows.append(join_layers(y4, y8)[0].permute(1, 2, 0).numpy()[is_core])
        weights, biases = fit_projection(np.concatenate(rows))
        self.features = nn.Conv2d(weights.shape[1], MAP_FEATURES, 1)
        self.features.weight.copy_(torch.from_numpy(weights)[..., None, None])
        self.features.bias = nn.Parameter(torch.from_numpy(biases))

    def forward(self, pixels: Tensor) -> tuple[Tensor, Tensor, Tensor, Tensor]:
        shape, logits, y4, y8 = self.net(pixels)
        tumour, positive = logits[:, :1].sigmoid(), logits[:, 1:].sigmoid()
        classes = [kind * own for kind in (1 - tumour, tumour) for own in (1 - positive, positive)]
        return (
            (shape[:, :2] + FOREGROUND_BIAS).sigmoid(),
            shape[:, 2:] * OFFSET_UNIT_PX,
            torch.cat(classes, 1),
            self.features(join_layers(y4, y8)),
        )


@torch.no_grad()
def export(name: str, folder: Path) -> None:
    fold, rng = name.partition("+")[0], np.random.default_rng(0)
    fields = base.cached("immuno-real", read_immunostains)
    seen = [field for field in fields if not is_left_out(fold, field.name, field.source)]
    crops = [random_crop(seen[at], rng) for at in rng.integers(len(seen), size=CROPS)]
    if folder != MODELS / "nuclei":
        shutil.copytree(MODELS / "nuclei", folder, dirs_exist_ok=True)
    files = json.loads((folder / "card.json").read_text())["immunostain"]
    write_onnx(
        Exported(load_net(f"immuno-{name}"), crops),
        str(folder / files["file"]),
        {"pixels": (torch.zeros(1, 3, 64, 64), {2: "height", 3: "width"})},
        ["masks", "offsets", "classes", "features"],
    )
    write_twin(folder / files["file"], folder / files["int8"], [crop.rgb for crop in crops], True)


if __name__ == "__main__":
    name, folder = sys.argv[1:] or ("none", str(MODELS / "nuclei"))
    export(name, Path(folder).resolve())

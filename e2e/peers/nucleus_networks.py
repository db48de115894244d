"""Write the references for users' nucleus networks.

One is TIAToolbox's HoVer-Net post-processing of noisy synthetic maps. The others are two tiny ONNX
files with the heads of HoVer-Net and StarDist, which read their maps from a picture's colours.
"""

import gzip

import numpy as np
import torch
from scipy import ndimage
from tiatoolbox.models.architecture.hovernet import HoVerNet
from torch import Tensor, nn

from product import REFERENCE, write_reference

HEIGHT, WIDTH = 132, 164


def write_hovernet_instances() -> None:
    rng = np.random.default_rng(0)
    y, x = np.mgrid[:HEIGHT, :WIDTH]
    maps, nearest = np.zeros((3, HEIGHT, WIDTH)), np.ones((HEIGHT, WIDTH))
    for _ in range(45):
        (cy, cx), (ry, rx) = rng.uniform(0, [HEIGHT, WIDTH]), rng.uniform(5, 14, 2)
        radius = np.hypot((x - cx) / rx, (y - cy) / ry)
        own = radius < nearest
        nearest[own] = radius[own]
        maps[:, own] = np.stack([np.ones_like(x), (x - cx) / rx, (y - cy) / ry])[:, own]
    noisy = ndimage.gaussian_filter(maps + rng.normal(0, 0.25, maps.shape), (0, 1, 1))
    stored = (noisy * 100).round().clip(-127, 127).astype(np.int8)
    exact = np.moveaxis(stored, 0, -1).astype(np.float32) / 100
    labels = HoVerNet._proc_np_hv(exact[..., :1], exact[..., 1:]).astype(np.int8)
    planes = stored.tobytes() + labels.tobytes()
    (REFERENCE / "hovernet-instances.bin.gz").write_bytes(gzip.compress(planes, mtime=0))


class HoVerHeads(nn.Module):
    def forward(self, pixels: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        middle = pixels[:, :, 16:-16, 16:-16]
        red = middle[:, :1]
        return (
            torch.cat([1 - red, red], 1),
            middle[:, 1:] * 2 - 1,
            torch.cat([1 - red, red * 0.1, red], 1),
        )


class StarHeads(nn.Module):
    def forward(self, pixels: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        grid = pixels[:, ::2, ::2]
        red = grid[..., :1]
        return red, grid[..., 1:2].repeat(1, 1, 1, 32) * 25.5, torch.cat([red, red * 0.1, red], 3)


def write_network(name: str, net: nn.Module, layout: str, outputs: dict[str, str]) -> None:
    (REFERENCE / name).mkdir(exist_ok=True)
    example = torch.zeros((1, 3, 192, 192) if layout == "nchw" else (1, 192, 192, 3))
    path = REFERENCE / name / "network.onnx"
    torch.onnx.export(net, (example,), path, output_names=[*outputs.values()], dynamo=False)
    card = {
        "kind": "nuclei",
        "name": f"test-{name}",
        "network": {"file": path.name, "mpp": 0.25, "patchSizePx": 192, "layout": layout},
        "decoder": {"name": name, **outputs},
        "marginPx": 32,
        "classes": [{"name": "Unused"}, {"name": "Disc"}],
    }
    write_reference(f"{name}/card.json", card)


if __name__ == "__main__":
    write_hovernet_instances()
    hover = {"foreground": "np", "horizontalVertical": "hv", "classes": "tp"}
    write_network("hovernet", HoVerHeads(), "nchw", hover)
    star = {"probability": "prob", "distances": "dist", "classes": "class"}
    write_network("stardist", StarHeads(), "nhwc", star)

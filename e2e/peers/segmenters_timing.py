"""Time InstanSeg, StarDist and Cellpose for the benchmarks: `SLIDE MPP X Y SIDE_PX`. Prints JSON.

Each network is untrained, and built by its library in the shape of its model for H&E or nuclei.
Post-processing means nothing on such outputs, so only reading, resampling and the network are
timed, in seconds per mm²: a lower bound on each tool's time. Normalising by percentiles and
overlapping the tiles are left out too. A library that is not installed is skipped.
"""

import itertools
import json
import sys
import time
from collections.abc import Callable
from importlib.util import find_spec
from typing import Any

import numpy as np
from openslide import OpenSlide
from PIL import Image

# Takes rows, columns and RGB, from 0 to 1.
Network = Callable[[Any], object]

TILE_PX = 512
RUNS = 3


def from_torch(net: Callable[[Any], object], channels: int) -> Network:
    import torch

    # Untrained weights can drift into denormal numbers, which trained ones would not pay for.
    torch.set_flush_denormal(True)

    def run(tile: np.ndarray) -> object:
        with torch.inference_mode():
            return net(torch.from_numpy(tile[None, ..., :channels].copy()).permute(0, 3, 1, 2))

    return run


def build_instanseg() -> Network:
    """For `brightfield_nuclei`: the defaults of InstanSeg's training script."""
    import torch
    from instanseg.utils.models.InstanSeg_UNet import InstanSeg_UNet

    net = InstanSeg_UNet(3, out_channels=[[2, 2, 1]], layers=[256, 128, 64, 32]).eval()
    # It is published as TorchScript.
    return from_torch(torch.jit.trace(net, torch.rand(1, 3, 64, 64), check_trace=False), 3)


def build_stardist() -> Network:
    """For `2D_versatile_he`."""
    from stardist.models import Config2D, StarDist2D

    model = StarDist2D(Config2D(n_channel_in=3, n_rays=32, grid=(2, 2)), basedir=None)
    return lambda tile: model.keras_model.predict_on_batch(tile[None])


def build_cellpose() -> Network:
    """For `nuclei`, in version 3, which takes two channels. With no name, nothing is downloaded."""
    from cellpose.models import CellposeModel

    return from_torch(CellposeModel(pretrained_model=False, mkldnn=False).net.eval(), 2)


# With the µm per pixel to time each at. StarDist's is 0.25, and 0.5 is to be generous.
SEGMENTERS = {
    "instanseg": (build_instanseg, [0.5]),
    "cellpose": (build_cellpose, [0.5]),
    "stardist": (build_stardist, [0.25, 0.5]),
}


def seconds(net: Network, path: str, corner: tuple[int, int], side: int, zoom: float) -> float:
    start = time.perf_counter()
    with OpenSlide(path) as slide:
        picture = slide.read_region(corner, 0, (side, side)).convert("RGB")
    # Each network needs sides that are multiples of 16 at most. Rounding down favours them.
    scaled = int(side * zoom) // 16 * 16
    pixels = np.asarray(picture.resize((scaled, scaled), Image.Resampling.BILINEAR))
    for y, x in itertools.product(range(0, scaled, TILE_PX), repeat=2):
        net(pixels[y : y + TILE_PX, x : x + TILE_PX] / np.float32(255))
    return time.perf_counter() - start


def time_segmenters(path: str, mpp: float, x: int, y: int, side: int) -> dict[str, object]:
    """The fastest of each one's runs after a warm-up, by its name and then its µm per pixel."""
    timings: dict[str, dict[float, float]] = {}
    for name, (build, scales) in SEGMENTERS.items():
        if find_spec(name) is None:
            continue
        net, timings[name] = build(), {}
        net(np.zeros((TILE_PX, TILE_PX, 3), np.float32))
        for scale in scales:
            fastest = min(seconds(net, path, (x, y), side, mpp / scale) for _ in range(RUNS))
            timings[name][scale] = fastest / (side * mpp * 1e-3) ** 2
    return {"secondsPerMm2": timings}


if __name__ == "__main__":
    if len(sys.argv) != 6:
        sys.exit(__doc__)
    print(json.dumps(time_segmenters(sys.argv[1], float(sys.argv[2]), *map(int, sys.argv[3:]))))

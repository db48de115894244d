"""Compare `coverslip region` with OpenSlide, pixel for pixel, on every level of the real slides.

The mean leaves out pure white, which would flatter it.
Also writes a few of OpenSlide's values to e2e/reference, for the tests, which need no Python.
"""

import tempfile
from pathlib import Path

import numpy as np
import openslide
from PIL import Image
from scipy.ndimage import uniform_filter

from product import DATA, coverslip, write_reference

SLIDES = [
    "CMU-1-Small-Region.svs",
    "luna-1065626.svs",
    "tcga-cr-7395-01a-01-ts1.svs",
    "openslide-small.svs",
    "openslide-boxes.tiff",
    "bigtiff-lzw-gray8.tif",
    "yb10kx5k.zstd.tiff",
]
SIZE = 600
PROBES = 60


def read_over_white(slide: openslide.OpenSlide, x: int, y: int, level: int) -> Image.Image:
    region = slide.read_region((x, y), level, (SIZE, SIZE))
    return Image.alpha_composite(Image.new("RGBA", region.size, "white"), region).convert("RGB")


def busiest_corner(slide: openslide.OpenSlide) -> tuple[int, int]:
    """Near the most detailed spot, since agreement on blank glass proves nothing."""
    small = np.asarray(slide.get_thumbnail((512, 512)).convert("L"), float)
    edges = np.abs(np.diff(small, axis=1)) * (np.maximum(small[:, 1:], small[:, :-1]) < 255)
    y, x = np.unravel_index(uniform_filter(edges, 9).argmax(), edges.shape)
    scale = slide.dimensions[0] / small.shape[1]
    return int(x * scale) - 101, int(y * scale) - 67


def main() -> None:
    rng, references = np.random.default_rng(0), {}
    out = Path(tempfile.mkdtemp()) / "region.png"
    for name in SLIDES:
        path = DATA / "slides" / name
        slide = openslide.OpenSlide(path)
        x, y = busiest_corner(slide)
        regions = []
        for level in range(slide.level_count):
            box = {"level": level, "x": x, "y": y, "width": SIZE, "height": SIZE}
            coverslip("region", path, "--out", out, *(f"--{key}={v}" for key, v in box.items()))
            expected = np.asarray(read_over_white(slide, x, y, level), int)
            error = np.abs(np.asarray(Image.open(out).convert("RGB"), int) - expected)
            scanned = expected.min(axis=2) < 255
            print(f"{name} level {level}: mean error {error[scanned].mean():.3f}", flush=True)
            probes = rng.choice(np.argwhere(scanned), PROBES)
            pixels = [[int(px), int(py), *expected[py, px].tolist()] for py, px in probes]
            regions.append({"box": box, "pixels": pixels})
        references[name] = {"levels": slide.level_dimensions, "regions": regions[:2]}
    write_reference("openslide.json", references)


if __name__ == "__main__":
    main()

"""Write the features that the head of `tumour` learns from and is scored on.

Run after write_tumour_encoder.py. What is done is skipped, so several copies may run side by side.
"""

from collections.abc import Callable
from functools import cache, partial

import cv2
import numpy as np
import onnxruntime
import torch

from atlas_slides import AtlasSlide, zoom
from augment import Array, rescan, to_input
from prepare_slides import cut, list_prepared
from repositories import Repository
from sources import ENCODED, MODELS, PREPARED
from tumour_labels import find_labelled_rows
from tumour_net import MPP, PATCH_PX
from tumour_tiles import draw_tiles, draw_view, read_camelyon, read_tile_sets
from write_tumour_encoder import ENCODER

SAMPLED_PATCHES = 400
DISTORTED_PATCHES = 200
COPIES_OF_LABELLED = 3
TILES = 16_000
SAMPLE_MPP = 0.5
Features = dict[str, Array]


@cache
def open_encoder() -> onnxruntime.InferenceSession:
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = torch.get_num_threads()
    return onnxruntime.InferenceSession(MODELS / ENCODER, options)


def encode(patches: Array | list[Array]) -> Array:
    batches = (to_input(list(patches[at : at + 8])) for at in range(0, len(patches), 8))
    rows = [open_encoder().run(None, {"pixels": each.contiguous().numpy()})[0] for each in batches]
    return np.concatenate(rows).astype(np.float16)


def cut_grid(pixels: Array) -> Array:
    corners = np.argwhere(np.ones([length // PATCH_PX for length in pixels.shape[:2]]))
    return cut(pixels, corners * PATCH_PX, PATCH_PX)


def encode_slide(slide: AtlasSlide) -> Features:
    """All of a labelled slide and a sample of any other; and some patches again, distorted."""
    rng = np.random.default_rng(0)
    patches = np.load(PREPARED / f"{slide.name}.patches.npy", mmap_mode="r")
    if not slide.is_labelled:
        patches = patches[np.sort(rng.permutation(len(patches))[:SAMPLED_PATCHES])]
    labelled = find_labelled_rows(slide.name, np.load(PREPARED / f"{slide.name}.cells.npy"))
    sampled = rng.permutation(len(patches))[:DISTORTED_PATCHES]
    rows = np.concatenate([*labelled.values()] * COPIES_OF_LABELLED or [sampled])
    most = 1.4 if slide.is_he_section else 0.6
    views = [draw_view(np.array(patches[row]), rng)[0][0] for row in rows]
    distorted = [rescan(view, rng, rng.uniform(0.3, most)) for view in views]
    return {"plain": encode(patches), "rows": rows, "distorted": encode(distorted)}


def encode_tiles() -> Features:
    tiles, labels = draw_tiles(read_tile_sets(), TILES, np.random.default_rng(0))
    return {"plain": encode(tiles), "labels": labels}


def encode_camelyon(split: str) -> Features:
    fields = read_camelyon(split)
    labels = np.array([field.tumour.any() for field in fields])
    return {"plain": encode([field.rgb for field in fields]), "labels": labels}


def encode_prostate() -> Features:
    """For evaluation only. Each tile is 2 × 2 patches."""
    name = "atlan-antillia/EfficientNet-Prostate-Cancer"
    files = Repository(name, "7c5ef820", "projects/Prostate-Cancer/Prostate_Images/test/")
    paths = sorted(files.blobs)[::3]
    patches = [cut_grid(files.read_picture(path)[32:, 32:]) for path in paths]
    labels = np.array(["/test/0/" not in path for path in paths])
    return {"plain": encode(np.concatenate(patches)), "labels": labels}


def recolour(rgb: Array, rng: np.random.Generator) -> Array:
    """H&E in colours that H&E never has."""
    hsv = cv2.cvtColor(rgb, cv2.COLOR_RGB2HSV_FULL)
    hsv[..., 0] += np.uint8(rng.integers(60, 190))
    if rng.random() < 0.2:
        hsv[..., 1] = 0
    return np.asarray(cv2.cvtColor(hsv, cv2.COLOR_HSV2RGB_FULL))


def encode_made_up() -> Features:
    """Recoloured tissue, and the synthetic sample, which `npm run build` writes."""
    rng = np.random.default_rng(0)
    slides = [slide for slide in list_prepared() if slide.is_labelled]
    stacks = [np.load(PREPARED / f"{slide.name}.patches.npy", mmap_mode="r") for slide in slides]
    chosen = [np.array(each[row]) for each in stacks for row in rng.integers(len(each), size=15)]
    drawing = cv2.imread(str(MODELS.parent / "public" / "sample.tiff"), cv2.IMREAD_COLOR_RGB)
    sample = zoom(np.asarray(drawing), SAMPLE_MPP / MPP)
    views = (draw_view(sample, rng)[0][0] for _ in range(1200))
    drawn = [rescan(view, rng, 0.3) for view in views if np.ptp(view, axis=2).mean() > 20]
    return {"recoloured": encode([recolour(each, rng) for each in chosen]), "drawn": encode(drawn)}


def main() -> None:
    cv2.setNumThreads(0)
    ENCODED.mkdir(exist_ok=True)
    tasks: dict[str, Callable[[], Features]] = {
        "tiles": encode_tiles,
        "camelyon-valid": partial(encode_camelyon, "valid"),
        "made-up": encode_made_up,
        **{slide.name: partial(encode_slide, slide) for slide in list_prepared()},
        "camelyon-test": partial(encode_camelyon, "test"),
        "prostate": encode_prostate,
    }
    for name, task in tasks.items():
        started = ENCODED / f"{name}.started"
        if not started.exists():
            started.touch()
            np.savez(ENCODED / f"{name}.npz", allow_pickle=False, **task())


if __name__ == "__main__":
    main()

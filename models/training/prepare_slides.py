"""Cut the atlas's slides into patches for `tumour`, and ask the teacher about a sample of them.

Writes, for each slide, all of its tissue as a grid of patches, and larger crops to distil on.
Slides that are done are skipped, so several copies may run side by side.
"""

from collections import Counter
from functools import cache

import cv2
import numpy as np
import torch
from torch import nn
from transformers import AutoModel

from atlas_slides import AtlasSlide, find_tissue, list_slides, read_slide
from augment import Array
from sources import PREPARED, REPOSITORIES
from tumour_net import IMAGENET_MEAN, IMAGENET_STD, MPP, PATCH_PX

MIN_TISSUE_SHARE = 0.2
LEAST_COLOUR = 16
# A slide that gives fewer patches than this is taken to be faded.
FEWEST_PATCHES = 50
LEAST_FADED_COLOUR = 10
CROP_PX = 144
TEACHER_PX = 112
CROPS_PER_BENIGN_CASE = 240
CROPS_PER_MALIGNANT_CASE = 480


@cache
def load_teacher() -> nn.Module:
    return AutoModel.from_pretrained("facebook/dinov2-small").eval()


@torch.inference_mode()
def ask_teacher(crops: Array) -> Array:
    """The class token and the mean patch token of the middle of each crop."""
    margin = (CROP_PX - PATCH_PX) // 2
    middles = crops[:, margin:-margin, margin:-margin]
    size = (TEACHER_PX, TEACHER_PX)
    enlarged = np.stack([cv2.resize(each, size, interpolation=cv2.INTER_CUBIC) for each in middles])
    pixels = torch.from_numpy((enlarged / 255 - IMAGENET_MEAN) / IMAGENET_STD)
    answers = []
    for batch in pixels.permute(0, 3, 1, 2).float().split(16):
        tokens = load_teacher()(batch).last_hidden_state
        answers.append(torch.cat([tokens[:, 0], tokens[:, 1:].mean(1)], 1))
    return torch.cat(answers).numpy()


def cut(pixels: Array, corners: Array, side: int) -> Array:
    return np.stack([pixels[y : y + side, x : x + side] for y, x in corners])


def prepare(slide: AtlasSlide, crop_count: int) -> None:
    pixels = read_slide(slide, MPP)
    shares = find_tissue(pixels, PATCH_PX, LEAST_COLOUR)
    if (shares >= MIN_TISSUE_SHARE).sum() < FEWEST_PATCHES:
        shares = find_tissue(pixels, PATCH_PX, LEAST_FADED_COLOUR)
    cells = np.argwhere(shares >= MIN_TISSUE_SHARE)
    patches = cut(pixels, cells * PATCH_PX, PATCH_PX)
    np.save(PREPARED / f"{slide.name}.patches.npy", patches)
    if slide.is_labelled:
        # Nuclei make the red channel uneven, and cellular tissue is where the mistakes are made.
        weights = (patches[:, ::4, ::4, 0].std(axis=(1, 2)) * shares[tuple(cells.T)]) ** 2
        rng = np.random.default_rng(0)
        chosen = rng.choice(len(cells), crop_count, p=weights / weights.sum())
        corners = cells[chosen] * PATCH_PX + rng.integers(-CROP_PX // 2, 24, (crop_count, 2))
        crops = cut(pixels, corners.clip(0, np.array(pixels.shape[:2]) - CROP_PX), CROP_PX)
        np.savez(PREPARED / f"{slide.name}.crops.npz", crops=crops, teacher=ask_teacher(crops))
    np.save(PREPARED / f"{slide.name}.cells.npy", cells)


def list_prepared() -> list[AtlasSlide]:
    return [slide for slide in list_slides() if (PREPARED / f"{slide.name}.cells.npy").exists()]


def main() -> None:
    cv2.setNumThreads(0)
    PREPARED.mkdir(parents=True, exist_ok=True)
    slides = list_slides()
    sections = Counter(slide.case for slide in slides if slide.is_labelled)
    for slide in slides:
        started = PREPARED / f"{slide.name}.started"
        if started.exists() or not (REPOSITORIES / "pathologyatlas" / slide.case).exists():
            continue
        started.touch()
        per_case = CROPS_PER_MALIGNANT_CASE if slide.is_malignant else CROPS_PER_BENIGN_CASE
        prepare(slide, per_case // max(1, sections[slide.case]))
        print(slide.name, flush=True)


if __name__ == "__main__":
    main()

"""Crops of slides, each with what DINOv2-small says of its places. For train_likeness.py."""

import cv2
import numpy as np
import torch
from transformers import AutoModel

import nuclei_data
from atlas_slides import find_tissue, list_slides, read_slide, zoom
from augment import Array, random_linear_map, warp
from sources import CHECKPOINTS, REPOSITORIES
from tumour_net import IMAGENET_MEAN, IMAGENET_STD, MPP

TOKENS = CHECKPOINTS / "tokens"
CROP_PX = 256
# A token of 14 px then covers 16 of the crop's.
TEACHER_PX = 224
CROPS_PER_CASE = 200
TEACHER = AutoModel.from_pretrained("facebook/dinov2-small").eval()


@torch.inference_mode()
def ask_teacher(crops: list[Array]) -> Array:
    size = (TEACHER_PX, TEACHER_PX)
    shrunk = np.stack([cv2.resize(crop, size, interpolation=cv2.INTER_AREA) for crop in crops])
    pixels = torch.from_numpy((shrunk / 255 - IMAGENET_MEAN) / IMAGENET_STD)
    batches = pixels.permute(0, 3, 1, 2).float().split(4)
    return torch.cat([TEACHER(batch).last_hidden_state[:, 1:] for batch in batches]).half().numpy()


def cut(rgb: Array, centre: Array, rng: np.random.Generator) -> Array:
    linear = random_linear_map(rng, zoom=0.3, stretch=0.05)
    return warp(rgb, linear, centre, CROP_PX, cv2.INTER_LINEAR, cv2.BORDER_REFLECT)


def cut_tissue(rgb: Array, count: int, rng: np.random.Generator) -> list[Array]:
    places = np.argwhere(find_tissue(rgb, 96, 15) > 0.5)[:, ::-1]
    return [cut(rgb, 96 * (place + rng.random(2)), rng) for place in rng.choice(places, count)]


def save(name: str, crops: list[Array]) -> None:
    np.savez(TOKENS / f"{name}.npz", crops=np.stack(crops), tokens=ask_teacher(crops))
    print(name, len(crops), flush=True)


def main() -> None:
    rng = np.random.default_rng(0)
    TOKENS.mkdir(parents=True, exist_ok=True)
    fields = [f for f in nuclei_data.read_fields(validation=False) if f.dataset != "nuinsseg"]
    pictures = [zoom(field.rgb, field.mpp / MPP) for field in fields]
    save("fields", [cut(rgb, np.array(rgb.shape[1::-1]) / 2, rng) for rgb in pictures * 3])
    for slide in list_slides():
        is_at_hand = (REPOSITORIES / "pathologyatlas" / slide.case).exists()
        if is_at_hand and not (TOKENS / f"{slide.name}.npz").exists():
            count = CROPS_PER_CASE // sum(other.case == slide.case for other in list_slides())
            save(slide.name, cut_tissue(read_slide(slide, MPP), max(count, 80), rng))


if __name__ == "__main__":
    main()

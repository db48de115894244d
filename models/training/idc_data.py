"""The IDC breast patches, split by patient, and the bags constructed from them."""

import zipfile
from dataclasses import dataclass

import cv2
import numpy as np

from augment import Array, random_linear_map, rescan, warp
from sources import DATA

PATCH_PX = 50


@dataclass
class Patches:
    images: list[Array]
    labels: Array
    patients: Array


def read_splits() -> dict[str, Patches]:
    """65% of patients train, 15% choose settings, and 20% give the reported scores."""
    with zipfile.ZipFile(DATA / "mil" / "idc-breast.zip") as archive:
        names = sorted(name for name in archive.namelist() if name.endswith(".jpg"))
        streams = [np.frombuffer(archive.read(name), np.uint8) for name in names]
    decoded = [np.asarray(cv2.imdecode(stream, cv2.IMREAD_COLOR_RGB)) for stream in streams]
    images = [cv2.resize(image, (PATCH_PX, PATCH_PX)) for image in decoded]
    labels = np.array([name.endswith("class1.jpg") for name in names])
    patients = np.array([name.split("/")[0] for name in names])
    order = np.random.default_rng(0).permutation(np.unique(patients))
    groups = np.split(order, [int(0.65 * len(order)), int(0.8 * len(order))])
    splits = {}
    for name, group in zip(("train", "validation", "test"), groups, strict=True):
        rows = np.flatnonzero(np.isin(patients, group))
        splits[name] = Patches([images[row] for row in rows], labels[rows], patients[rows])
    return splits


def distort(image: Array, rng: np.random.Generator) -> Array:
    """The data's pixel size is not confirmed, so scale varies by 1.4 either way."""
    linear = random_linear_map(rng, zoom=0.35, stretch=0.08)
    centre = (PATCH_PX - 1) / 2 + rng.uniform(-5, 5, 2)
    moved = warp(image, linear, centre, PATCH_PX, cv2.INTER_CUBIC, cv2.BORDER_REFLECT)
    return rescan(moved, rng, rng.uniform(0.2, 1.1))


def construct_bag(labels: Array, positive: bool, rng: np.random.Generator) -> Array:
    """Rows of a bag of 8 to 512 patches; in a positive one, 3% to 80% are tumour."""
    size = int(np.exp(rng.uniform(np.log(8), np.log(512))))
    tumour = int(np.ceil(size * np.exp(rng.uniform(np.log(0.03), np.log(0.8))))) if positive else 0
    return np.concatenate(
        [
            rng.choice(np.flatnonzero(labels), tumour),
            rng.choice(np.flatnonzero(~labels), size - tumour),
        ]
    )

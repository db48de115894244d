"""Training crops for the nuclei network, from CoNSeP, TNBC, NuInsSeg and BRCA-M2C."""

import csv
from dataclasses import dataclass

import cv2
import numpy as np
from scipy import ndimage

from augment import Array, random_linear_map, rescan, warp
from nuclei_net import OFFSET_UNIT_PX
from sources import DATA

NUCLEI = DATA / "nuclei"
CROP_PX = 128
THICKEST_RIM_UM = 1
# Class numbers here are 1 + the index in CLASSES; 0 is unknown.
CONSEP_CLASSES = np.array([0, 4, 2, 1, 1, 3, 3, 3], np.uint8)
POINT_CLASSES = {"tumour_or_epithelial": 1, "lymphocyte": 2, "stromal": 3}
VALIDATION_FIELDS = {"train_4", "train_12", "train_20"}
VALIDATION_GROUPS = {"patient04", "human kidney", "human pancreas"}


@dataclass
class Field:
    name: str
    dataset: str
    mpp: float
    rgb: Array
    classes: Array
    instances: Array | None
    targets: Array | None
    # Where crops are taken, if only a part of the field is labelled.
    centres: Array | None = None


def shape_targets(instances: Array, mpp: float = 0.25) -> Array:
    """Per pixel: foreground, core, and the x and y offset to the centroid."""
    targets = np.zeros((*instances.shape, 4), np.float32)
    for label, box in enumerate(ndimage.find_objects(instances), 1):
        if box is None:
            continue
        inside = instances[box] == label
        depth = ndimage.distance_transform_edt(np.pad(inside, 1))[1:-1, 1:-1][inside]
        y, x = np.nonzero(inside)
        core = depth > min(0.4 * depth.max(), THICKEST_RIM_UM / mpp)
        targets[box][inside] = np.column_stack([np.ones_like(x), core, x.mean() - x, y.mean() - y])
    return targets


def read_field(row: dict[str, str]) -> Field:
    stem = f"{NUCLEI / row['dataset'] / row['name']}"
    rgb = np.asarray(cv2.imread(f"{stem}.jpg", cv2.IMREAD_COLOR_RGB))
    classes = np.zeros(rgb.shape[:2], np.uint8)
    instances = targets = None
    if row["dataset"] == "brca-m2c":
        with open(f"{stem}.csv") as points:
            for point in csv.DictReader(points):
                centre = int(point["x"]), int(point["y"])
                cv2.circle(classes, centre, 4, (POINT_CLASSES[point["class"]],), cv2.FILLED)
    else:
        instances = np.asarray(cv2.imread(f"{stem}.inst.png", cv2.IMREAD_UNCHANGED))
        targets = shape_targets(instances)
    if row["dataset"] == "consep":
        classes = CONSEP_CLASSES[np.asarray(cv2.imread(f"{stem}.type.png", cv2.IMREAD_UNCHANGED))]
    return Field(row["name"], row["dataset"], float(row["mpp"]), rgb, classes, instances, targets)


def read_fields(validation: bool) -> list[Field]:
    with open(NUCLEI / "index.csv") as index:
        rows = list(csv.DictReader(index))
    # BRCA-M2C and MoNuSeg both draw on TCGA: no patient of the evaluation set may be seen.
    evaluated = {row["name"][:12] for row in rows if row["dataset"] == "monuseg"}
    return [
        read_field(row)
        for row in rows
        if row["split"] == "train"
        and row["group"] not in evaluated
        and validation == (row["name"] in VALIDATION_FIELDS or row["group"] in VALIDATION_GROUPS)
    ]


def halve(image: Array) -> Array:
    return np.asarray(cv2.resize(image, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA))


def random_crop(
    field: Field, mpp: float, rng: np.random.Generator
) -> tuple[Array, Array, Array, Array]:
    """Pixels, shape targets, where those are known, and classes at a quarter of the size."""
    size = 2 * CROP_PX  # Drawn twice as fine and halved, which makes the edges of targets soft.
    linear = random_linear_map(rng, zoom=0.25, stretch=0.12) * 2 * field.mpp / mpp
    extent = np.array(field.rgb.shape[1::-1])
    margin = np.minimum(0.4 * CROP_PX * mpp / field.mpp, extent / 2)
    centre = rng.uniform(margin, extent - margin)
    if field.centres is not None:
        centre = rng.choice(field.centres).clip(margin, extent - margin)

    def crop(labels: Array) -> Array:
        return warp(labels, linear, centre, size, cv2.INTER_NEAREST, cv2.BORDER_CONSTANT)

    rgb = halve(warp(field.rgb, linear, centre, size, cv2.INTER_LINEAR, cv2.BORDER_REFLECT))
    targets = np.zeros((CROP_PX, CROP_PX, 4), np.float32)
    known = np.zeros((CROP_PX, CROP_PX), np.float32)
    if field.targets is not None:
        targets = halve(crop(field.targets))
        offsets = targets[..., 2:] / np.maximum(targets[..., :1], 0.25)
        targets[..., 2:] = offsets @ linear.T.astype(np.float32) / (2 * OFFSET_UNIT_PX)
        known = crop(np.ones_like(field.classes))[::2, ::2].astype(np.float32)
    return rescan(rgb, rng, rng.uniform(0.2, 1.1)), targets, known, crop(field.classes)[4::8, 4::8]

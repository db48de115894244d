"""Classes for nuclei of skin, oesophagus, liver and lymph node, which the typed data lacks.

nuclei_regions.tsv is model-labelled: a model outlined regions of one kind of tissue in fields of
the atlas. The nuclei that the network finds in a region take the class that its kind implies.
Run alone, this prints how the bundled network calls the nuclei of the patients that are held out.
"""

import csv
from collections import defaultdict
from pathlib import Path

import cv2
import numpy as np
from onnxruntime import InferenceSession
from scipy import ndimage

from atlas_slides import list_slides, read_slide
from augment import Array, to_input
from nuclei_data import Field
from nuclei_net import CLASSES
from sources import MODELS

MPP = 0.42
FIELD_PX = 1184
UNKNOWN, EPITHELIAL, INFLAMMATORY, CONNECTIVE = range(4)
# Smaller or longer cores in the liver belong to the cells of its sinusoids.
LEAST_HEPATOCYTE_CORE_PX = 60
LONGEST_ROUND_CORE = 1.5

Region = dict[str, str]


def read_pictures(split: str) -> list[tuple[Array, list[Region]]]:
    places = defaultdict(list)
    with open(Path(__file__).with_suffix(".tsv")) as file:
        for row in csv.DictReader(file, delimiter="\t"):
            if row["split"] == split:
                places[row["slide"], float(row["left_um"]), float(row["top_um"])].append(row)
    slides, side = {slide.name: slide for slide in list_slides()}, FIELD_PX * MPP + 5
    return [
        (read_slide(slides[name], MPP, (left, top, side, side))[:FIELD_PX, :FIELD_PX], regions)
        for (name, left, top), regions in places.items()
    ]


def fill(region: Region) -> Array:
    corners = np.array([corner.split(",") for corner in region["polygon_um"].split()], float)
    blank = np.zeros((FIELD_PX, FIELD_PX), np.uint8)
    return np.asarray(cv2.fillPoly(blank, [(corners / MPP).astype(np.int32)], (1,))) > 0


def list_cores(core: Array, region: Region) -> list[Array]:
    """The rows and columns of each nucleus' core that lies in the region."""
    labels, inside = ndimage.label(core)[0], fill(region)
    cores = [np.array(pixels) for pixels in ndimage.value_indices(labels, ignore_value=0).values()]
    return [pixels for pixels in cores if pixels.shape[1] >= 8 and inside[*pixels].all()]


def implied_class(kind: str, pixels: Array, chances: Array) -> int:
    """Lymphocytes wander into every tissue, so the network's word on them is not overruled."""
    narrow, wide = np.linalg.eigvalsh(np.cov(pixels))
    is_round = wide < LONGEST_ROUND_CORE**2 * narrow
    is_large = pixels.shape[1] >= LEAST_HEPATOCYTE_CORE_PX
    lymphocyte = chances[INFLAMMATORY - 1]
    if kind == "stroma":
        return INFLAMMATORY if lymphocyte > 0.6 else CONNECTIVE if lymphocyte < 0.3 else UNKNOWN
    if kind == "lymphoid":
        return INFLAMMATORY if is_round else UNKNOWN
    if kind == "hepatocytes":
        return EPITHELIAL if is_round and is_large else UNKNOWN
    return EPITHELIAL if is_large or lymphocyte < 0.6 else UNKNOWN


def describe_nuclei(
    session: InferenceSession, rgb: Array, regions: list[Region]
) -> list[tuple[Region, Array, Array]]:
    """Each nucleus' region, the pixels of its core, and its chance of each class."""
    feed = {"pixels": to_input([rgb]).contiguous().numpy()}
    ((_, core),), (classes,) = session.run(["masks", "classes"], feed)
    return [
        (region, pixels, classes[:, *(pixels // 4)].mean(1))
        for region in regions
        for pixels in list_cores(core > 0.5, region)
    ]


def read_regions(session: InferenceSession) -> list[Field]:
    fields = []
    for rgb, regions in read_pictures("train"):
        classes = np.zeros(rgb.shape[:2], np.uint8)
        for region, pixels, chances in describe_nuclei(session, rgb, regions):
            classes[*pixels] = implied_class(region["kind"], pixels, chances)
        centres = np.argwhere(classes)[:, ::-1]
        fields.append(Field(regions[0]["slide"], "atlas", MPP, rgb, classes, None, None, centres))
    return fields


def main() -> None:
    session = InferenceSession(MODELS / "nuclei" / "network.onnx")
    calls = defaultdict(list)
    for rgb, regions in read_pictures("test"):
        for region, _, chances in describe_nuclei(session, rgb, regions):
            calls[region["slide"], region["kind"]].append(chances.argmax())
    for (slide, kind), called in calls.items():
        shares = np.bincount(called, minlength=len(CLASSES)) / len(called)
        named = (f"{name} {share:.0%}" for name, share in zip(CLASSES, shares, strict=True))
        print(f"{slide}, {kind}, {len(called)} nuclei: {', '.join(named)}")


if __name__ == "__main__":
    main()

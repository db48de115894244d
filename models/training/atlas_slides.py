"""The whole slides of the Histopathology Atlas, which are Deep Zoom pyramids in git."""

import csv
import math
from dataclasses import dataclass
from xml.etree import ElementTree

import cv2
import numpy as np

from augment import Array
from repositories import Repository
from sources import DATA

Box = tuple[float, float, float, float]  # Left, top, width and height.
MALIGNANT_GROUPS = {"carcinoma", "other-malignant"}


@dataclass(frozen=True)
class AtlasSlide:
    case: str
    commit: str
    dzi: str
    mpp: float
    group: str
    is_he_section: bool

    @property
    def name(self) -> str:
        return f"{self.case}.{self.dzi.removesuffix('.dzi').replace('/', '-')}"

    @property
    def is_malignant(self) -> bool:
        return self.group in MALIGNANT_GROUPS

    @property
    def is_labelled(self) -> bool:
        return self.is_he_section and self.group != "unclear"


def list_slides() -> list[AtlasSlide]:
    with open(DATA / "atlas" / "slides.tsv") as file:
        return [
            AtlasSlide(
                row["repo"],
                row["commit"],
                row["dzi"],
                float(row["mpp"]),
                row["group"],
                row["stain"] == "H&E" and "cytology" not in row["diagnosis"],
            )
            for row in csv.DictReader(file, delimiter="\t")
        ]


def read_slide(slide: AtlasSlide, mpp: float, box_um: Box | None = None) -> Array:
    """The slide or a box of it at `mpp`, from the coarsest level that is about as sharp."""
    stem = slide.dzi.removesuffix(".dzi")
    descriptor = Repository(f"pathologyatlas/{slide.case}", slide.commit, slide.dzi)
    image = ElementTree.fromstring(descriptor.read(slide.dzi))
    side, overlap = int(image.attrib["TileSize"]), int(image.attrib["Overlap"])
    full = [float(image[0].attrib[key]) for key in ("Width", "Height")]
    halvings = max(0, math.floor(math.log2(1.1 * mpp / slide.mpp)))
    level = math.ceil(math.log2(max(full))) - halvings
    width, height = (math.ceil(length / 2**halvings) for length in full)
    left, top, level_mpp = 0, 0, slide.mpp * 2**halvings
    if box_um:
        left, top, width, height = (round(length / level_mpp) for length in box_um)

    tiles = Repository(f"pathologyatlas/{slide.case}", slide.commit, f"{stem}_files/{level}/")
    pixels = np.full((height, width, 3), 255, np.uint8)
    for path in tiles.blobs:
        column, row = map(int, path.rsplit("/", 1)[1].split(".")[0].split("_"))
        x, y = column * side - left, row * side - top
        if not (-side < x < width and -side < y < height):
            continue
        tile = tiles.read_picture(path)[overlap * (row > 0) :, overlap * (column > 0) :]
        tile = tile[max(-y, 0) : side, max(-x, 0) : side]
        place = pixels[max(y, 0) :, max(x, 0) :]
        rows, columns = np.minimum(place.shape[:2], tile.shape[:2])
        place[:rows, :columns] = tile[:rows, :columns]
    return zoom(pixels, level_mpp / mpp)


def zoom(pixels: Array, factor: float) -> Array:
    mode = cv2.INTER_AREA if factor < 0.8 else cv2.INTER_LINEAR
    return np.asarray(cv2.resize(pixels, None, fx=factor, fy=factor, interpolation=mode))


def find_tissue(pixels: Array, patch_px: int, least_colour: int) -> Array:
    """The share of each patch of the grid that is coloured, and so not glass or shadow."""
    rows, columns = (length // patch_px for length in pixels.shape[:2])
    step = patch_px // 12
    small = cv2.blur(pixels[: rows * patch_px : step, : columns * patch_px : step], (2, 2))
    colour = small.max(axis=2) - small.min(axis=2)
    coloured = (colour > least_colour).astype(np.float32)
    return np.asarray(cv2.resize(coloured, (columns, rows), interpolation=cv2.INTER_AREA))

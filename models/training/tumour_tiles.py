"""Labelled fields for `tumour`, all at its scale. Each set is drawn from with both labels alike."""

from dataclasses import dataclass

import cv2
import numpy as np

import nuclei_data
from atlas_slides import zoom
from augment import Array, random_linear_map, rescan, warp
from repositories import Repository
from tumour_net import MPP, PATCH_PX

# These sets state no scale. It is judged from the size of crypts, nuclei and red cells.
EBHI_MPP = 1.2
ORAL_MPP = 1.3
LC25000_MPP = 0.55
BONE_MPP = 0.5
CONSEP_MALIGNANT_TYPE = 4
MIN_TUMOUR_SHARE = 0.2


@dataclass
class Field:
    rgb: Array
    tumour: Array
    """1 where there is tumour, else 0."""


def make_field(rgb: Array, tumour: Array | bool, mpp: float) -> Field:
    mask = np.broadcast_to(tumour, rgb.shape[:2]).astype(np.uint8)
    return Field(zoom(rgb, mpp / MPP), zoom(mask, mpp / MPP))


def read_camelyon(split: str) -> list[Field]:
    files = Repository("vflorenc/AI4ALL-PCam", "1907292c", f"data/{split}/")
    return [make_field(files.read_picture(path), "/1/" in path, MPP) for path in files.blobs]


def read_colon() -> list[Field]:
    """Adenomas count as benign, as they do in the atlas. High-grade dysplasia is left out."""
    files = Repository("emhaihsan/EBHI-Segmentation", "211f175d", "EBHI-SEG/")
    fields = []
    for path in files.blobs:
        if "/image/" not in path or not path.endswith(".png") or "High-grade" in path:
            continue
        tumour: Array | bool = False
        if "Adenocarcinoma" in path:
            tumour = files.read_picture(path.replace("/image/", "/label/"))[..., 0] > 127
        fields.append(make_field(files.read_picture(path), tumour, EBHI_MPP))
    return fields


def read_mouth() -> list[Field]:
    name = "atlan-antillia/EfficientNet-Histopathologic-Oral-Cancer"
    files = Repository(name, "91e63ad9", "projects/Oral-Cancer/Oral_Cancer_Images/")
    paths = [path for path in files.blobs if "400x" in path and "aug_" not in path]
    return [make_field(files.read_picture(path), "/OSCC/" in path, ORAL_MPP) for path in paths]


def read_lung() -> list[Field]:
    """The set is twenty turned copies of each field, so a fifth of it will do."""
    files = Repository("loser564/Lung-Cancer-Prediction-Model", "3a1a557e", "lung_image_sets/")
    return [
        make_field(files.read_picture(path), "/lung_n/" not in path, LC25000_MPP)
        for path in list(files.blobs)[::5]
    ]


def read_lung_outlines() -> list[Field]:
    files = Repository("Hammad-Mir/WSSS4LUAD", "24cc9a48", "demo/dataset/")
    fields = []
    for path in files.blobs:
        if "/img/" in path and "MACOSX" not in path:
            try:
                colours = files.read_picture(path.replace("/img/", "/mask/"))
                tumour = (colours == (0, 64, 128)).all(axis=2)
                fields.append(make_field(files.read_picture(path), tumour, MPP))
            except FileNotFoundError:
                continue  # The largest fields may be missing from a partial clone.
    return fields


def read_bone() -> list[Field]:
    """The only sarcoma among the tiles. Necrosis is left out."""
    name = "atlan-antillia/EfficientNet-Osteosarcoma"
    files = Repository(name, "8a52df8d", "projects/Osteosarcoma/test/")
    paths = [path for path in files.blobs if path.endswith(".jpg") and "Non-Viable" not in path]
    return [make_field(files.read_picture(path), "/Viable" in path, BONE_MPP) for path in paths]


def read_breast_and_colon_cells() -> list[Field]:
    """Tumour is wherever a nucleus labelled as tumour is near."""
    fields = []
    for field in nuclei_data.read_fields(validation=False):
        if field.dataset == "brca-m2c":
            nuclei = field.classes == nuclei_data.POINT_CLASSES["tumour_or_epithelial"]
        elif field.dataset == "consep":
            types = cv2.imread(f"{nuclei_data.NUCLEI}/consep/{field.name}.type.png", -1)
            nuclei = np.asarray(types) == CONSEP_MALIGNANT_TYPE
        else:
            continue
        reach = np.ones((round(16 / field.mpp),) * 2, np.uint8)
        fields.append(make_field(field.rgb, cv2.dilate(nuclei.astype(np.uint8), reach), field.mpp))
    return fields


def draw_view(rgb: Array, rng: np.random.Generator, *maps: Array) -> tuple[list[Array], Array]:
    """A patch from anywhere in a field, the same place in `maps`, and the map from field to it."""
    extent = np.array(rgb.shape[1::-1])
    if extent.min() <= PATCH_PX:
        # A free turn of so small a field would show mostly its mirror image.
        linear = np.diag(rng.choice([-1, 1], 2) * np.exp(rng.uniform(-0.1, 0.25)))
        linear = linear[rng.permutation(2)]
    else:
        linear = random_linear_map(rng, zoom=0.3, stretch=0.08)
    margin = np.minimum(0.6 * PATCH_PX, extent / 2 - 4)
    centre = rng.uniform(margin, extent - margin)
    views = [warp(rgb, linear, centre, PATCH_PX, cv2.INTER_LINEAR, cv2.BORDER_REFLECT)]
    views += [
        warp(each, linear, centre, PATCH_PX, cv2.INTER_NEAREST, cv2.BORDER_REFLECT) for each in maps
    ]
    return views, linear


def distort(rgb: Array, rng: np.random.Generator) -> Array:
    return rescan(rgb, rng, rng.uniform(0.3, 1.4))


class TileSet:
    def __init__(self, fields: list[Field], weight: float) -> None:
        self.weight = weight
        self.with_tumour = [field for field in fields if field.tumour.mean() > 0.1]
        self.without = [field for field in fields if field.tumour.mean() < 0.5]

    def draw(self, is_tumour: bool, rng: np.random.Generator) -> Array:
        fields = self.with_tumour if is_tumour else self.without
        while True:
            field = fields[rng.integers(len(fields))]
            (rgb, tumour), _ = draw_view(field.rgb, rng, field.tumour)
            if tumour.mean() >= MIN_TUMOUR_SHARE if is_tumour else tumour.mean() < 0.01:
                return distort(rgb, rng)


def read_tile_sets() -> list[TileSet]:
    return [
        TileSet(read_camelyon("train"), 0.43),
        TileSet(read_bone(), 0.03),
        TileSet(read_colon(), 0.18),
        TileSet(read_mouth(), 0.08),
        TileSet(read_lung(), 0.06),
        TileSet(read_lung_outlines(), 0.1),
        TileSet(read_breast_and_colon_cells(), 0.12),
    ]


def draw_tiles(
    sets: list[TileSet], count: int, rng: np.random.Generator
) -> tuple[list[Array], Array]:
    labels = np.arange(count) % 2 == 1
    chosen = rng.choice(len(sets), count, p=[each.weight for each in sets])
    return [sets[at].draw(label, rng) for at, label in zip(chosen, labels, strict=True)], labels

"""Train the encoder of `tumour`, without any slide's diagnosis. Run after prepare_slides.py.

It learns three things at once, from patches that are stained, scaled and compressed anew:
what DINOv2 says of the slides' tissue, which tiles are tumour, and how large nuclei are.
"""

import cv2
import numpy as np
import torch
from sklearn.metrics import roc_auc_score
from torch import Tensor, nn
from torch.nn import functional

import nuclei_data
from atlas_slides import zoom
from augment import Array, random_linear_map, to_input, warp
from fit import fit
from prepare_slides import CROP_PX, list_prepared
from sources import PREPARED
from tumour_net import MPP, PATCH_PX, STAIN_FEATURES, TISSUE_FEATURES, TumourEncoder
from tumour_tiles import distort, draw_tiles, draw_view, read_camelyon, read_tile_sets

STEPS = 2500
CROPS_PER_STEP = 40
TILES_PER_STEP = 40
NUCLEI_PER_STEP = 4
# The teacher's further directions change as much under a turn of the patch as between patches.
TEACHER_FEATURES = 64
NUCLEAR_FEATURES = 3


class Student(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.encoder = TumourEncoder()
        self.teacher = nn.Linear(TISSUE_FEATURES, TEACHER_FEATURES)
        nn.init.zeros_(self.teacher.weight)
        self.tumour = nn.Sequential(nn.Dropout(0.2), nn.Linear(TISSUE_FEATURES, 1))
        self.nuclei = nn.Linear(TISSUE_FEATURES, NUCLEAR_FEATURES)

    def forward(self, images: list[Array]) -> Tensor:
        return self.encoder(to_input(images))[:, STAIN_FEATURES:]


def read_crops() -> tuple[list[Array], Tensor]:
    """The teacher's answers are half whitened, so that its few loudest directions do not rule."""
    slides = [slide for slide in list_prepared() if slide.is_labelled]
    files = [np.load(PREPARED / f"{slide.name}.crops.npz") for slide in slides]
    answers = torch.from_numpy(np.concatenate([file["teacher"] for file in files]))
    answers -= answers.mean(0)
    variances, axes = torch.linalg.eigh(answers.T.cov())
    targets = answers @ axes[:, -TEACHER_FEATURES:] / variances[-TEACHER_FEATURES:] ** 0.25
    return [crop for file in files for crop in file["crops"]], targets / targets.std()


def read_nuclei() -> list[tuple[Array, Array]]:
    """Fields, each with a map of the area in µm² of the nucleus that a pixel is in."""
    fields = []
    for field in nuclei_data.read_fields(validation=False):
        if field.instances is None:
            continue
        areas = (np.bincount(field.instances.ravel()) * field.mpp**2).astype(np.float32)
        areas[0] = 0
        rgb = zoom(field.rgb, field.mpp / MPP)
        area_map = cv2.resize(
            areas[field.instances], rgb.shape[1::-1], interpolation=cv2.INTER_NEAREST
        )
        fields += [(rgb, area_map)] * (8 if field.dataset == "consep" else 1)
    return fields


def draw_crop(crop: Array, rng: np.random.Generator) -> Array:
    linear = random_linear_map(rng, zoom=0.22, stretch=0.08)
    centre = CROP_PX / 2 + rng.uniform(-8, 8, 2)
    return distort(warp(crop, linear, centre, PATCH_PX, cv2.INTER_LINEAR, cv2.BORDER_REFLECT), rng)


def draw_nuclei(field: tuple[Array, Array], rng: np.random.Generator) -> tuple[Array, list[float]]:
    """A patch, with its nuclei's cover, size and spread of sizes, each about standardised."""
    rgb, area_map = field
    (view, areas), linear = draw_view(rgb, rng, area_map)
    sizes = np.log(np.append(areas[areas > 0] * abs(np.linalg.det(linear)), 30))
    cover = np.sqrt(np.mean(areas > 0))
    return distort(view, rng), [(cover - 0.35) / 0.15, (sizes.mean() - 3.4) / 0.5, sizes.std() * 5]


def main() -> None:
    torch.manual_seed(0)
    cv2.setNumThreads(0)
    crops, targets = read_crops()
    tile_sets = read_tile_sets()
    nuclei = read_nuclei()
    validation = read_camelyon("valid")[::2]
    net = Student()
    net.encoder.start_from_imagenet()
    first = np.random.default_rng(0)
    net.encoder.freeze_early_layers(to_input([draw_crop(crop, first) for crop in crops[::100]]))

    def batch_loss(rng: np.random.Generator) -> Tensor:
        rows = rng.integers(len(crops), size=CROPS_PER_STEP)
        tiles, labels = draw_tiles(tile_sets, TILES_PER_STEP, rng)
        chosen = rng.integers(len(nuclei), size=NUCLEI_PER_STEP)
        views, measures = zip(*(draw_nuclei(nuclei[at], rng) for at in chosen), strict=True)
        features = net([*(draw_crop(crops[row], rng) for row in rows), *tiles, *views])
        of_crops, of_tiles, of_nuclei = features.split([len(rows), len(tiles), len(views)])
        soft_labels = torch.from_numpy(labels).float() * 0.96 + 0.02
        return (
            2 * functional.mse_loss(net.teacher(of_crops), targets[rows])
            + functional.binary_cross_entropy_with_logits(net.tumour(of_tiles)[:, 0], soft_labels)
            + 0.2 * functional.smooth_l1_loss(net.nuclei(of_nuclei), torch.tensor(measures).float())
        )

    def validate() -> str:
        batches = (validation[at : at + 100] for at in range(0, len(validation), 100))
        logits = torch.cat([net.tumour(net([field.rgb for field in each])) for each in batches])
        labels = [field.tumour.any() for field in validation]
        return f"PatchCamelyon validation AUROC {roc_auc_score(labels, logits):.3f}"

    fit("tumour-encoder", net, batch_loss, validate, STEPS, 1.5e-3, 0.05)


if __name__ == "__main__":
    main()

"""Real immunostains: Ki-67 fields with their authors' points, and unlabelled tissue of the atlas.

Their outlines are model-labelled: a network proposes nuclei, and the points part, join or add them.
"""

import csv
from dataclasses import dataclass

import cv2
import numpy as np
import torch
from scipy import ndimage
from scipy.spatial import KDTree

from atlas_slides import list_slides, read_slide, zoom
from augment import Array, to_input
from immuno_fields import UNKNOWN, Field, pad_to_stride, split_nuclei
from immuno_net import MPP, ImmunoNet
from immuno_paint import HAEMATOXYLIN, even_light, to_density, unit
from nuclei_data import shape_targets
from sources import DATA

LABS = ("dcis", "bcdata", "shidc")
# Their points do not tell tumour from other cells, so the first stage's network does.
CAMERA_FIELDS, CAMERA_MPP = ("ki67-high", "ki67-low"), 0.4
# The places that are read of this cytokeratin slide miss its few tumour cells.
LYMPH_NODE = "OSKARCK.dzi"
# None of these stains a nucleus.
ATLAS_STAINS = (LYMPH_NODE, "CHR.dzi", "SYN.dzi", "IHC.dzi", "trypsin.dzi")
ATLAS_FIELDS, ATLAS_FIELD_UM, OVERVIEW_MPP = 8, 192, 16
DARK, PLAINLY_STROMA = 2.2, 0.2
CLAIM_PX, LARGEST_RADIUS_PX = 4.5 / MPP, 10 / MPP


@dataclass
class Marked:
    name: str
    lab: str
    rgb: Array
    points: Array
    classes: Array


def read_marked(folder: str, name: str, lab: str, mpp: float) -> Marked:
    rgb = np.asarray(cv2.imread(f"{DATA / folder / name}.jpg", cv2.IMREAD_COLOR_RGB))
    with open(DATA / folder / f"{name}.csv") as file:
        rows = list(csv.DictReader(file))
    points = np.array([[float(row["x"]), float(row["y"])] for row in rows]) * mpp / MPP
    classes = np.array([row["class"] for row in rows])
    return Marked(name, lab, even_light(zoom(rgb, mpp / MPP)), points, classes)


def read_all_marked() -> list[Marked]:
    with open(DATA / "ki67" / "fields.tsv") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    return [read_marked("ki67", row["field"], row["lab"], float(row["mpp"])) for row in rows] + [
        read_marked("ihc", name, "camera", CAMERA_MPP) for name in CAMERA_FIELDS
    ]


@torch.no_grad()
def predict(net: ImmunoNet, rgb: Array) -> tuple[Array, Array]:
    """The chances of foreground and core, and of "tumour" and "positive", at each pixel."""
    height, width = rgb.shape[:2]
    shape, logits, *_ = net.eval()(to_input([pad_to_stride(rgb)]))
    calls = logits[0].sigmoid().numpy().repeat(4, 1).repeat(4, 2)
    return shape[0, :2, :height, :width].sigmoid().numpy(), calls[:, :height, :width]


def find_centres(instances: Array) -> Array:
    """As x and y, by label; far away for a label with no pixels."""
    y, x = np.indices(instances.shape)
    areas = np.bincount(instances.ravel())
    sums = [np.bincount(instances.ravel(), each.ravel()) for each in (x, y)]
    return np.where(areas[:, None] > 0, np.column_stack(sums) / areas.clip(1)[:, None], -1e6)


def fit_to_points(proposed: Array, points: Array) -> tuple[Array, Array]:
    """Labels 1 to n are the points' nuclei, and the unmarked follow. Also: which are mere discs."""
    tree, count = KDTree(points), len(points)
    away, nearest = tree.query(np.indices(proposed.shape)[::-1].reshape(2, -1).T)
    away, nearest = away.reshape(proposed.shape), nearest.reshape(proposed.shape) + 1
    centre_away, centre_nearest = tree.query(find_centres(proposed))
    holds_point = np.bincount(proposed[away < 1], minlength=len(centre_away)) > 0
    is_claimed = holds_point | (centre_away < CLAIM_PX)
    whole = np.where(is_claimed, centre_nearest + 1, np.arange(len(is_claimed)) + count)
    whole[0] = 0
    instances = whole[proposed]
    # A proposal that holds several points is parted between them.
    pairs = np.unique(np.column_stack([proposed[away < 1], nearest[away < 1]]), axis=0)
    is_shared = np.bincount(pairs[:, 0], minlength=len(whole)) > 1
    is_shared[0] = False
    instances = np.where(is_shared[proposed], nearest, instances)
    instances[(instances <= count) & (away > LARGEST_RADIUS_PX)] = 0

    areas = np.bincount(instances.ravel(), minlength=count + 1)[: count + 1]
    usual = np.median(areas[1:][areas[1:] > 0])
    is_disc = (areas < 0.25 * usual)[nearest] & (away < 0.9 * np.sqrt(usual / np.pi))
    is_disc &= (instances == 0) | (instances == nearest)
    return np.where(is_disc, nearest, instances).astype(np.int32), is_disc


def find_counterstain(density: Array, instances: Array) -> Array:
    inside = density[instances > 0]
    blue = inside[inside[:, 0] > 1.1 * inside[:, 2]]
    return unit(blue.mean(0) if len(blue) > 100 else HAEMATOXYLIN)


def make_field(marked: Marked, instances: Array, is_doubtful: Array) -> Field:
    tumour = np.zeros(max(instances.max(), len(marked.points)) + 1, np.float32)
    positive = np.full_like(tumour, UNKNOWN)
    own = slice(1, len(marked.points) + 1)
    tumour[own] = marked.classes != "lymphocyte"
    positive[own] = marked.classes == "positive"
    if marked.lab in ("atlas", "lymph"):
        tumour[:], positive[1:] = (UNKNOWN if marked.lab == "atlas" else 0), 0
    tumour[0] = UNKNOWN
    density = to_density(marked.rgb)
    hue = find_counterstain(density, instances)
    trust = np.where(is_doubtful, 0, 1).astype(np.uint8)
    shape = shape_targets(instances, MPP)
    return Field(marked.name, marked.lab, density, instances, shape, tumour, positive, hue, trust)


def label_field(net: ImmunoNet, marked: Marked) -> Field:
    (foreground, core), (tumour, positive) = predict(net, marked.rgb)
    instances = split_nuclei(foreground, core)
    is_disc = np.zeros(instances.shape, bool)
    if len(marked.points) > 0:
        instances, is_disc = fit_to_points(instances, marked.points)
    is_unsure = (foreground > 0.25) | ndimage.binary_dilation(is_disc, iterations=2)
    if marked.lab in LABS:  # What is this dark may be a nucleus that was not proposed.
        is_unsure |= to_density(marked.rgb).sum(-1) > DARK
    is_near_outline = ndimage.binary_dilation((instances > 0) & ~is_disc, iterations=2)
    field = make_field(marked, instances, is_unsure & (instances == 0) & ~is_near_outline)
    # Unmarked nuclei that are plainly blue may be painted brown, and plainly brown ones are so.
    chances = ndimage.mean(positive, instances, np.arange(len(field.positive)))
    is_plain = (field.positive == UNKNOWN) & (np.abs(chances - 0.5) > 0.47)
    is_plain[0] = False
    field.positive[is_plain] = chances[is_plain].round()
    if marked.lab == "camera":
        is_stroma = ndimage.mean(tumour, instances, np.arange(len(field.tumour))) < PLAINLY_STROMA
        field.tumour[1:] = ~(is_stroma & (field.positive != 1))[1:]
    return field


def read_atlas_pictures() -> list[Marked]:
    """Of each immunostain, places that are spread from its darker tissue to its darkest."""
    pictures = []
    for slide in list_slides():
        if slide.dzi not in ATLAS_STAINS:
            continue
        overview = read_slide(slide, OVERVIEW_MPP).min(axis=2)
        shade = 255 - zoom(overview, OVERVIEW_MPP / ATLAS_FIELD_UM).astype(int)
        tissue = np.argwhere(shade > np.quantile(shade, 0.1) + 20)
        ranked = tissue[np.argsort(shade[*tissue.T])]
        ranks = len(ranked) * np.linspace(0.2, 0.99, ATLAS_FIELDS)
        for row, column in ranked[ranks.astype(int)]:
            box = (column * ATLAS_FIELD_UM, row * ATLAS_FIELD_UM, ATLAS_FIELD_UM, ATLAS_FIELD_UM)
            rgb = even_light(read_slide(slide, MPP, box))
            lab = "lymph" if slide.dzi == LYMPH_NODE else "atlas"
            pictures.append(Marked(slide.name, lab, rgb, np.zeros((0, 2)), np.zeros(0, str)))
    return pictures

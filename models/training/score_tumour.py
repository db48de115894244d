"""The scores of `tumour`, from the attention that each slide got from the fold that left it out."""

from collections.abc import Iterable

import cv2
import numpy as np
from sklearn.metrics import roc_auc_score

from augment import Array
from tumour_bags import Bag
from tumour_net import MPP, PATCH_PX

PATCH_MM2 = (PATCH_PX * MPP / 1000) ** 2


def by_case(bags: list[Bag], values: Iterable[float]) -> tuple[Array, Array]:
    """Whether each case is malignant, and the highest value of its slides."""
    highest: dict[tuple[str, bool], float] = {}
    for bag, value in zip(bags, values, strict=True):
        case = (bag.slide.case, bag.slide.is_malignant)
        highest[case] = max(value, highest.get(case, value))
    return np.array([is_malignant for _, is_malignant in highest]), np.array(list(highest.values()))


def describe_auroc(labels: Array, scores: Array) -> str:
    """With its 95% interval, by the bootstrap."""
    draws = np.random.default_rng(0).integers(len(labels), size=(1000, len(labels)))
    low, high = np.quantile([roc_auc_score(labels[at], scores[at]) for at in draws], [0.025, 0.975])
    return f"{roc_auc_score(labels, scores):.3f} ({low:.2f} to {high:.2f})"


def draw_map(bag: Bag, values: Array, pixels_per_patch: int = 4) -> Array:
    """Interpolated as the page does it, and 0 off the tissue."""
    grid = np.zeros((*(np.ptp(bag.cells, axis=0) + 1), 2), np.float32)
    grid[tuple((bag.cells - bag.cells.min(0)).T)] = np.stack([values, np.ones_like(values)], 1)
    smooth = cv2.resize(grid, None, fx=pixels_per_patch, fy=pixels_per_patch)
    return np.where(smooth[..., 1] > 0.5, smooth[..., 0] / smooth[..., 1].clip(0.5), 0)


def measure_regions(picture: Array, threshold: float, min_area_mm2: float) -> float:
    """The area in mm² that is outlined, on a map of 4 pixels a patch."""
    above = (picture >= threshold).astype(np.uint8)
    areas = cv2.connectedComponentsWithStats(above, connectivity=4)[2][1:, cv2.CC_STAT_AREA]
    areas_mm2 = areas * PATCH_MM2 / 16
    return float(areas_mm2[areas_mm2 >= min_area_mm2].sum())


def tally_regions(
    bags: list[Bag], maps: list[Array], threshold: float, min_area_mm2: float
) -> tuple[int, int, float]:
    """The malignant and the benign cases with a region, and the share of benign tissue in one."""
    areas = [measure_regions(each, threshold, min_area_mm2) for each in maps]
    is_malignant, largest = by_case(bags, areas)
    benign = [at for at, bag in enumerate(bags) if not bag.slide.is_malignant]
    share = sum(areas[at] for at in benign) / sum(len(bags[at].cells) * PATCH_MM2 for at in benign)
    return int((largest[is_malignant] > 0).sum()), int((largest[~is_malignant] > 0).sum()), share


def measure_calibration_error(labels: Array, probabilities: Array) -> float:
    """The expected calibration error, in ten bins."""
    bins = np.minimum(probabilities * 10, 9).astype(int)
    return float(np.abs(np.bincount(bins, probabilities - labels)).sum() / len(labels))

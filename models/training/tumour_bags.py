"""The atlas's slides as bags of features, with their folds."""

from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from atlas_slides import AtlasSlide, list_slides
from augment import Array
from sources import ENCODED, PREPARED
from tumour_labels import find_labelled_rows

FOLDS = 5


@dataclass
class Bag:
    slide: AtlasSlide
    fold: int
    plain: Tensor
    distorted: Tensor
    distorted_rows: Tensor
    """The rows of `plain` that were also distorted."""
    cells: Array
    neighbours: Tensor
    labelled: dict[str, Array]


def read_features(name: str) -> dict[str, Tensor]:
    return {key: torch.from_numpy(value) for key, value in np.load(ENCODED / f"{name}.npz").items()}


def list_neighbours(cells: Array) -> Tensor:
    """The rows of the 3 × 3 patches around each patch. Its own stands for one that is missing."""
    grid = np.full(cells.max(0) + 3, -1)
    grid[tuple(cells.T + 1)] = np.arange(len(cells))
    around = np.stack([grid[tuple((cells + step).T)] for step in np.ndindex(3, 3)], 1)
    return torch.from_numpy(np.where(around < 0, around[:, 4:5], around))


def deal_folds(slides: list[AtlasSlide]) -> dict[str, int]:
    """By case, and evenly within each group of diagnoses."""
    groups = {
        slide.case: (slide.group, slide.is_labelled)
        for slide in sorted(slides, key=lambda each: each.is_labelled)
    }
    cases = np.random.default_rng(0).permutation(sorted(groups)).tolist()
    return {case: at % FOLDS for at, case in enumerate(sorted(cases, key=groups.__getitem__))}


def read_bags() -> list[Bag]:
    slides = list_slides()
    folds = deal_folds(slides)
    bags = []
    for slide in slides:
        if not (ENCODED / f"{slide.name}.npz").exists():
            print(f"{slide.name} has no features, and is left out")
            continue
        found = read_features(slide.name)
        cells = np.load(PREPARED / f"{slide.name}.cells.npy")
        bags.append(
            Bag(
                slide,
                folds[slide.case],
                found["plain"],
                found["distorted"],
                found["rows"],
                cells,
                list_neighbours(cells),
                find_labelled_rows(slide.name, cells),
            )
        )
    return bags

"""The rule of src/teaching/click-rule.ts in PyTorch, and a user who clicks its largest error."""

from collections.abc import Callable
from dataclasses import dataclass

import cv2
import numpy as np
import torch
from scipy import ndimage
from torch import Tensor
from torch.nn import functional

from augment import Array
from outlined_fields import OutlinedField

PLACE_UM = 16
# The truth is judged at so many pixels a place.
DETAIL = 4
CLICKS = 10
EVEN_GUESS = 0.4
FIRST_RULE = {
    "near": 0.5,
    "wide": 0.3,
    "like": 1.0,
    "like_sharpness": 1.0,
    "local": 0.5,
    "local_sharpness": 0.5,
    "local_reach": 0.25,
    "spot": 0.2,
    "spot_reach": 1.5,
    "everywhere": 0.05,
    "guess": 0.8,
    "trust": 0.2,
    "ridge": 0.05,
    "smoothing": 0.7,
}
Rule = dict[str, Tensor]


@dataclass
class Trial:
    features: Tensor
    """Channels, rows and columns."""
    guess: Tensor
    truth: Array


Describe = Callable[[Array], Array]
"""From RGB at 1 µm/px to channels, rows and columns of places."""


def make_trial(field: OutlinedField, describe: Describe, guess: Describe) -> Trial:
    rows, columns = (round(side * field.mpp / PLACE_UM) for side in field.tumour.shape)
    rgb = cv2.resize(field.rgb, (columns * PLACE_UM, rows * PLACE_UM))
    size = (columns * DETAIL, rows * DETAIL)
    truth = cv2.resize(field.tumour.astype(np.float32), size, interpolation=cv2.INTER_AREA) > 0.5
    return Trial(torch.from_numpy(describe(rgb)), torch.from_numpy(guess(rgb)), truth)


def find_click(outlined: Array, truth: Array) -> tuple[int, int, bool] | None:
    """The row and column that lie deepest in the largest wrong area, and what is there."""
    missed, count = ndimage.label(truth & ~outlined)
    extra = ndimage.label(outlined & ~truth)[0]
    wrong = np.where(extra > 0, extra + count, missed)
    if not wrong.any():
        return None
    largest = wrong == np.bincount(wrong[wrong > 0]).argmax()
    depth = cv2.distanceTransform(np.pad(largest, 1).astype(np.uint8), cv2.DIST_L2, 5)[1:-1, 1:-1]
    row, column = np.unravel_index(depth.argmax(), depth.shape)
    return int(row), int(column), bool(truth[row, column])


def blur(maps: Tensor, radius: int) -> Tensor:
    return functional.avg_pool2d(maps, 2 * radius + 1, 1, radius, count_include_pad=False)


def describe_looks(features: Tensor, rule: Rule) -> Tensor:
    mixed = features + rule["near"] * blur(features, 1) + rule["wide"] * blur(features, 2)
    looks = mixed.flatten(1).T
    looks = looks - looks.mean(0)
    return looks / looks.square().sum(1).mean().sqrt()


def play(trial: Trial, rule: Rule, metric: Tensor | None = None) -> tuple[Tensor, list[float]]:
    """A loss to learn by, and the Dice after each click. `metric` mixes the features first."""
    mixing = torch.eye(len(trial.features)) if metric is None else metric
    looks = describe_looks(torch.einsum("irc,io->orc", trial.features, mixing), rule)
    rows, columns = trial.guess.shape
    places = torch.cartesian_prod(torch.arange(rows), torch.arange(columns)).float()
    guess = trial.guess.flatten()
    start, deviation = rule["guess"] * (guess - EVEN_GUESS), guess - guess.mean()
    truth = torch.from_numpy(trial.truth).float()

    def enlarge(scores: Tensor) -> Tensor:
        small = scores.view(1, 1, rows, columns)
        return functional.interpolate(small, scale_factor=DETAIL, mode="bilinear")[0, 0]

    def measure_kinship(anchor: int) -> Tensor:
        unlike = (looks - looks[anchor]).square().sum(1) / 2
        away = (places - places[anchor]).square().sum(1) / 2
        local = rule["local_sharpness"] * unlike + away / rule["local_reach"] ** 2 / len(places)
        return (
            rule["like"] * torch.exp(-rule["like_sharpness"] * unlike)
            + rule["local"] * torch.exp(-local)
            + rule["spot"] * torch.exp(-away / rule["spot_reach"] ** 2)
            + rule["everywhere"]
            + rule["trust"] * deviation * deviation[anchor]
        )

    anchors, targets, kinships, dices = [], [], [], []
    field, loss = enlarge(start), torch.zeros(())
    for _ in range(CLICKS):
        if click := find_click(field.detach().numpy() > 0, trial.truth):
            anchors.append(click[0] // DETAIL * columns + click[1] // DETAIL)
            targets.append(1.0 if click[2] else -1.0)
            kinships.append(measure_kinship(anchors[-1]))
            kernel = torch.stack(kinships)
            system = kernel[:, anchors] + rule["ridge"] * torch.eye(len(anchors))
            weights = torch.linalg.solve(system, torch.tensor(targets) - start[anchors])
            scores = (start + weights @ kernel).view(1, rows, columns)
            field = enlarge(scores + rule["smoothing"] * blur(scores, 1))
        soft = torch.sigmoid(6 * field / field.abs().mean())
        if len(anchors) > 2:
            loss = loss + 1 - 2 * (soft * truth).sum() / (soft.sum() + truth.sum())
        dices.append(float(2 * truth[field > 0].sum() / ((field > 0).sum() + truth.sum())))
    return loss, dices


@torch.no_grad()
def score(trials: list[Trial], rule: Rule, metric: Tensor | None = None) -> str:
    dices = np.mean([play(trial, rule, metric)[1] for trial in trials], 0)
    return f"{dices[4]:.3f} after 5 clicks, {dices[9]:.3f} after 10"

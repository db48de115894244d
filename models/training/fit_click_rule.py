"""Learn from simulated clicks the rule's numbers, and a last mixing of the student's features.

It prints the first, for src/teaching, and writes the student with the second as `likeness`.
"""

from dataclasses import replace
from functools import cache

import cv2
import numpy as np
import onnxruntime
import torch
from torch import Tensor, nn
from torch.nn import functional

from atlas_slides import zoom
from augment import Array, to_input
from click_rule import DETAIL, FIRST_RULE, PLACE_UM, Rule, Trial, blur, make_trial, play, score
from export import write_onnx
from feature_maps import MAP_FEATURES
from fit import load
from outlined_fields import read_set
from sources import MODELS
from train_likeness import Likeness
from tumour_bags import list_neighbours
from tumour_net import PATCH_PX

# The other sets are kept for the score.
TUNING_SETS = ["lung", "colon"]
STEPS = 100
TRIALS_PER_STEP = 8
PIECE_PLACES = 80
CONTEXT_PX = 24


class Exported(nn.Module):
    """Place i is centred on pixel 8 i, where the student's begins there."""

    def __init__(self, student: Likeness) -> None:
        super().__init__()
        self.student = student

    def forward(self, pixels: Tensor) -> Tensor:
        return self.student(functional.pad(pixels, (4, 4, 4, 4), "reflect"))


@cache
def load_student() -> Likeness:
    student = Likeness()
    load("likeness", student)
    return student


@torch.no_grad()
def describe_by_student(rgb: Array) -> Array:
    border = (CONTEXT_PX, CONTEXT_PX)
    padded = np.pad(zoom(rgb, 0.5), (border, border, (0, 0)), "symmetric")
    cut = CONTEXT_PX // 8
    return load_student()(to_input([padded]))[0, :, cut:-cut, cut:-cut].numpy()


def guess_nothing(rgb: Array) -> Array:
    return np.zeros([side // PLACE_UM for side in rgb.shape[:2]], np.float32)


@cache
def open_tumour(name: str) -> onnxruntime.InferenceSession:
    return onnxruntime.InferenceSession(MODELS / "tumour" / f"{name}.onnx")


def guess_by_model(rgb: Array) -> Array:
    tops, lefts = (
        np.linspace(0, side - PATCH_PX, -(-side // PATCH_PX)).astype(int) for side in rgb.shape[:2]
    )
    rows = [to_input([rgb[y : y + PATCH_PX, x : x + PATCH_PX] for x in lefts]) for y in tops]
    features = [open_tumour("encoder").run(["features"], {"pixels": r.numpy()})[0] for r in rows]
    neighbours = list_neighbours(np.argwhere(np.ones((len(tops), len(lefts))))).int().numpy()
    feeds = {"features": np.concatenate(features), "neighbours": neighbours}
    patches = open_tumour("head").run(["probability"], feeds)[0].reshape(len(tops), -1)
    return np.asarray(cv2.resize(patches, guess_nothing(rgb).shape[::-1]))


def vary(trial: Trial, rng: np.random.Generator) -> Trial:
    """A piece of it, often outlined with a broader pen, or with a model that has found nothing."""
    top, left = (rng.integers(max(side - PIECE_PLACES, 0) + 1) for side in trial.guess.shape)
    rows, columns = slice(top, top + PIECE_PLACES), slice(left, left + PIECE_PLACES)
    truth = trial.truth[DETAIL * top :, DETAIL * left :]
    truth = truth[: DETAIL * PIECE_PLACES, : DETAIL * PIECE_PLACES]
    if rng.random() < 0.5:
        truth = blur(torch.from_numpy(truth).float()[None], 2 * DETAIL)[0].numpy() > 0.4
    guess = trial.guess[rows, columns] * (1 if rng.random() < 0.4 else rng.uniform(0, 0.3))
    return replace(trial, features=trial.features[:, rows, columns], guess=guess, truth=truth)


def learn(trials: list[Trial]) -> tuple[Rule, Tensor]:
    logarithms = {name: torch.tensor(v).log().requires_grad_() for name, v in FIRST_RULE.items()}
    change = torch.zeros(MAP_FEATURES, MAP_FEATURES, requires_grad=True)
    groups = [{"params": list(logarithms.values()), "lr": 0.03}, {"params": [change], "lr": 0.01}]
    optimiser = torch.optim.Adam(groups)
    rng = np.random.default_rng(0)
    # Large fields are more like a slide.
    sides = np.sqrt([trial.guess.numel() for trial in trials])

    def read_state() -> tuple[Rule, Tensor]:
        return {name: v.exp() for name, v in logarithms.items()}, torch.eye(MAP_FEATURES) + change

    for _ in range(STEPS):
        optimiser.zero_grad()
        for at in rng.choice(len(trials), TRIALS_PER_STEP, p=sides / sides.sum()):
            loss = play(vary(trials[at], rng), *read_state())[0]
            if loss.requires_grad:
                loss.backward()
        optimiser.step()
    return read_state()


@torch.no_grad()
def write_student(metric: Tensor) -> None:
    student = load_student()
    last = student.top[-1]
    last.weight.copy_(torch.einsum("io,ichw->ochw", metric, last.weight))
    last.bias.copy_(last.bias @ metric)
    example = (torch.zeros(1, 3, 120, 120), {2: "height", 3: "width"})
    write_onnx(Exported(student), "likeness/encoder.onnx", {"pixels": example}, ["map"])


def main() -> None:
    sets = {
        name: [make_trial(field, describe_by_student, guess_by_model) for field in read_set(name)]
        for name in TUNING_SETS
    }
    first = {name: torch.tensor(value) for name, value in FIRST_RULE.items()}
    rule, metric = learn([trial for trials in sets.values() for trial in trials])
    for name, trials in sets.items():
        print(f"{name}: {score(trials, first)}; learnt, {score(trials, rule, metric)}")
    print({name: round(value.item(), 3) for name, value in rule.items()})
    write_student(metric)


if __name__ == "__main__":
    main()

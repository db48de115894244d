"""Which features a click spreads by best, from an empty map. Run after train_likeness.py.

On 65 fields of WSSS4LUAD and EBHI-Seg, which the bundled encoders have seen, the student and the
nuclei's features lead, by little.
"""

from functools import cache

import cv2
import numpy as np
import onnxruntime
import torch

from atlas_slides import zoom
from augment import Array, to_input
from click_rule import FIRST_RULE, PLACE_UM, Describe, make_trial, score
from feature_maps import MAP_FEATURES
from fit_click_rule import TUNING_SETS, describe_by_student, guess_nothing
from outlined_fields import read_set
from prepare_tokens import TEACHER
from sources import MODELS
from tumour_net import IMAGENET_MEAN, IMAGENET_STD

LARGEST_PX = 1024


@cache
def open_network(path: str) -> onnxruntime.InferenceSession:
    return onnxruntime.InferenceSession(MODELS / path)


def run(path: str, output: str, pictures: list[Array]) -> Array:
    return open_network(path).run([output], {"pixels": to_input(pictures).numpy()})[0]


def mirror(rgb: Array, border: int) -> Array:
    return np.pad(rgb, ((border, border), (border, border), (0, 0)), "symmetric")


def to_places(maps: Array, rgb: Array) -> Array:
    size = (rgb.shape[1] // PLACE_UM, rgb.shape[0] // PLACE_UM)
    return np.stack([cv2.resize(each, size, interpolation=cv2.INTER_AREA) for each in maps])


def narrow(maps: Array) -> Array:
    rows = maps.reshape(len(maps), -1)
    axes = np.linalg.eigh(np.cov(rows))[1][:, -MAP_FEATURES:]
    return (axes.T @ rows).reshape(-1, *maps.shape[1:]).astype(np.float32)


def describe_by_tissue_map(rgb: Array) -> Array:
    return run("tissue-map/encoder.onnx", "map", [mirror(rgb, 40)])[0, :, 3:-2, 3:-2]


def describe_by_encoder(rgb: Array) -> Array:
    """It has no map, so its patches of 96 µm are laid 32 µm apart."""
    padded = mirror(rgb, 48)
    tops, lefts = (range(16, side + 1, 32) for side in rgb.shape[:2])
    patches = [[zoom(padded[y : y + 96, x : x + 96], 4 / 3) for x in lefts] for y in tops]
    features = np.stack([run("encoder/encoder.onnx", "features", row) for row in patches])
    return to_places(narrow(features.transpose(2, 0, 1)), rgb)


def describe_by_nuclei(rgb: Array) -> Array:
    size = [round(side / 0.42 / 32) * 32 for side in rgb.shape[1::-1]]
    return to_places(run("nuclei/network.onnx", "features", [cv2.resize(rgb, size)])[0], rgb)


@torch.no_grad()
def describe_by_teacher(rgb: Array) -> Array:
    shrunk = zoom(rgb, 14 / PLACE_UM)
    pixels = torch.from_numpy((shrunk / 255 - IMAGENET_MEAN) / IMAGENET_STD).float()
    tokens = TEACHER(pixels.permute(2, 0, 1)[None]).last_hidden_state[0, 1:]
    return narrow(tokens.T.unflatten(1, (len(shrunk) // 14, -1)).numpy())


CANDIDATES: dict[str, Describe] = {
    "student": describe_by_student,
    "tissue-map": describe_by_tissue_map,
    "DINOv2-small": describe_by_teacher,
    "nuclei": describe_by_nuclei,
    "encoder": describe_by_encoder,
}


def main() -> None:
    rule = {name: torch.tensor(value) for name, value in FIRST_RULE.items()}
    fields = [field for name in TUNING_SETS for field in read_set(name)]
    fields = [field for field in fields if max(field.tumour.shape) <= LARGEST_PX][::2]
    for name, describe in CANDIDATES.items():
        trials = [make_trial(field, describe, guess_nothing) for field in fields]
        print(f"{name}, {len(trials)} fields: {score(trials, rule)}", flush=True)


if __name__ == "__main__":
    main()

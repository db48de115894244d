"""What differs between laboratories and scanners: stain, focus, noise and compression."""

from typing import Any

import cv2
import numpy as np
import torch
from numpy.typing import NDArray

Array = NDArray[Any]

# Optical densities of haematoxylin, eosin and the remainder (Ruifrok and Johnston 2001).
STAINS = np.array([[0.65, 0.70, 0.29], [0.07, 0.99, 0.11], [0.27, 0.57, 0.78]])
DENSITY = -np.log((np.arange(256, dtype=np.float32) + 1) / 256)


def restain(rgb: Array, rng: np.random.Generator, strength: float) -> Array:
    amounts = np.exp(rng.normal(0, 0.22 * strength, 3) + rng.normal(0, 0.18 * strength))
    hues = STAINS + rng.normal(0, 0.05 * strength, (3, 3))
    mixing = np.linalg.inv(STAINS) @ np.diag(amounts) @ hues
    tint = rng.normal(0, 0.03 * strength, (3, 1)) + rng.normal(0, 0.04 * strength)
    density = cv2.transform(DENSITY[rgb], np.hstack([mixing.T, tint]))
    light: Array = cv2.exp(-density) * 256 - 1
    grey = light.mean(axis=2, keepdims=True)
    light = grey + (light - grey) * np.float32(np.exp(rng.normal(0, 0.2 * strength)))
    return light


def rescan(rgb: Array, rng: np.random.Generator, strength: float = 1.0) -> Array:
    """The same tissue as another laboratory might have stained and scanned it."""
    light = restain(rgb, rng, strength)
    focus = rng.random()
    if focus < 0.25:
        light = cv2.GaussianBlur(light, (0, 0), rng.uniform(0.3, 1.0))
    elif focus < 0.45:
        light = light + (light - cv2.GaussianBlur(light, (0, 0), 1.0)) * rng.uniform(0.2, 1.0)
    if rng.random() < 0.2:
        light = light + rng.standard_normal(light.shape, dtype=np.float32) * rng.uniform(1, 6)
    pixels = light.clip(0, 255).round().astype(np.uint8)
    if rng.random() < 0.3:
        _, stream = cv2.imencode(".jpg", pixels, [cv2.IMWRITE_JPEG_QUALITY, rng.integers(45, 95)])
        return np.asarray(cv2.imdecode(stream, cv2.IMREAD_COLOR))
    return pixels


def random_linear_map(rng: np.random.Generator, zoom: float, stretch: float) -> Array:
    """A 2 x 2 turn, mirror and scale; `zoom` and `stretch` bound the logarithm of the scale."""
    angle = rng.uniform(0, 2 * np.pi)
    turn = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
    scales = np.exp(rng.uniform(-zoom, zoom) + rng.uniform(-stretch, stretch, 2))
    return np.asarray(np.diag(scales * [1, rng.choice([-1, 1])]) @ turn)


def warp(image: Array, linear: Array, centre: Array, size: int, mode: int, border: int) -> Array:
    """A square crop around `centre`, after `linear`."""
    matrix = np.column_stack([linear, (size - 1) / 2 - linear @ centre])
    return np.asarray(cv2.warpAffine(image, matrix, (size, size), flags=mode, borderMode=border))


def to_input(images: list[Array]) -> torch.Tensor:
    """RGB bytes to a channels-last batch in -1..1."""
    return torch.from_numpy(np.stack(images)).permute(0, 3, 1, 2).float() / 127.5 - 1

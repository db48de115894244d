"""Artefacts painted on real tissue. Only the overviews' ink is real, labelled by a colour rule."""

from collections.abc import Callable

import cv2
import numpy as np

from augment import Array, random_linear_map, restain, warp
from sources import DATA
from train_encoder import MPP as FIELD_MPP
from train_encoder import index_rows, read_field

MPP, SIDE = 2.0, 128
CLASSES = ("clean", "background", "pen", "out of focus", "fold", "dark spot", "bubble")
CLEAN, BACKGROUND, PEN, BLUR, FOLD, SPOT, BUBBLE = range(7)
UNKNOWN = 255
# The light that each ink lets through.
INKS = np.array(
    [
        [0.1, 0.25, 0.75],
        [0.3, 0.55, 0.9],
        [0.1, 0.5, 0.3],
        [0.3, 0.75, 0.65],
        [0.12, 0.11, 0.13],
        [0.85, 0.12, 0.2],
    ]
)

Random = np.random.Generator
Scene = tuple[Array, Array]


def label_glass(rgb: Array) -> Array:
    colour = cv2.GaussianBlur(np.ptp(rgb, axis=2).astype(np.float32), (0, 0), 3)
    return np.select([colour > 12, colour > 6], [CLEAN, UNKNOWN], BACKGROUND).astype(np.uint8)


def read_fields(*splits: str) -> list[Scene]:
    zoom = FIELD_MPP / MPP
    fields = [read_field(row) for row in index_rows(*splits) if row["dataset"] != "monuseg"]
    small = [
        np.asarray(cv2.resize(field, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_AREA))
        for field in fields
    ]
    return [(field, label_glass(field)) for field in small]


def read_overviews() -> list[Scene]:
    scenes = []
    for path in sorted((DATA / "quality" / "pen-thumbnails").glob("*.jpg")):
        rgb = np.asarray(cv2.imread(str(path), cv2.IMREAD_COLOR_RGB))
        red, green, _ = cv2.medianBlur(rgb, 3).astype(int).transpose(2, 0, 1)
        ink = cv2.morphologyEx(
            ((green > red + 12) | (red < 70)).astype(np.uint8), cv2.MORPH_OPEN, np.ones((3, 3))
        )
        labels = label_glass(rgb)
        labels[(cv2.dilate(ink, np.ones((9, 9))) > 0) | (red < 125)] = UNKNOWN
        labels[ink > 0] = PEN
        scenes.append((rgb, labels))
    return scenes


def noise(rng: Random, cells: int) -> Array:
    return np.asarray(
        cv2.resize(
            rng.standard_normal((cells, cells), np.float32),
            (SIDE, SIDE),
            interpolation=cv2.INTER_CUBIC,
        )
    )


def blob(rng: Random) -> Array:
    return noise(rng, 3) > rng.uniform(-1, 0.8)


def distance_to_curve(rng: Random) -> Array:
    """From a wavering arc through the picture."""
    radius, angle = np.exp(rng.uniform(3.5, 7)), rng.uniform(0, 2 * np.pi)
    centre = rng.uniform(20, SIDE - 20, 2) + radius * np.array([np.cos(angle), np.sin(angle)])
    y, x = np.mgrid[:SIDE, :SIDE]
    return np.asarray(np.hypot(x - centre[0], y - centre[1]) - radius, np.float32)


def soft(mask: Array, sigma: float) -> Array:
    return np.asarray(cv2.GaussianBlur(mask.astype(np.float32), (0, 0), sigma))[..., None]


def add_pen(light: Array, labels: Array, rng: Random) -> None:
    mask = np.abs(distance_to_curve(rng) + 3 * noise(rng, 5)) < np.exp(rng.uniform(1.3, 5))
    ink = (INKS[rng.integers(len(INKS))] * np.exp(rng.normal(0, 0.12, 3))).clip(0.02, 0.97)
    depth = rng.uniform(0.5, 1.6) * np.exp(0.2 * noise(rng, int(rng.integers(3, 30))))
    light *= np.exp(np.log(ink) * depth[..., None] * soft(mask, rng.uniform(0.6, 4)))
    labels[mask] = PEN


def add_blur(light: Array, labels: Array, rng: Random) -> None:
    mask = blob(rng)
    light += soft(mask, 3) * (cv2.GaussianBlur(light, (0, 0), rng.uniform(1.6, 5)) - light)
    labels[mask & (labels == CLEAN)] = BLUR


def add_fold(light: Array, labels: Array, rng: Random) -> None:
    """Three layers of the section, where one should be."""
    mask = (
        np.abs(distance_to_curve(rng) + 2 * noise(rng, 8))
        < rng.uniform(4, 22) * np.exp(0.25 * noise(rng, 4))
    ) & (labels != BACKGROUND)
    layers = [np.roll(light[::-1], rng.integers(SIDE, size=2), (0, 1)) / 245 for _ in range(2)]
    through = cv2.GaussianBlur(layers[0] * layers[1], (0, 0), rng.uniform(0.4, 1.2)).clip(0.02, 1)
    light *= through ** (rng.uniform(0.7, 1.1) * soft(mask, 0.7))
    labels[mask] = FOLD


def add_spot(light: Array, labels: Array, rng: Random) -> None:
    y, x = np.mgrid[:SIDE, :SIDE] - rng.uniform(10, SIDE - 10, (2, 1, 1))
    mask = np.hypot(x * rng.uniform(0.5, 2), y) < rng.uniform(5, 22) * np.exp(0.35 * noise(rng, 12))
    tint = rng.uniform(0.05, 0.35) * np.array([1, rng.uniform(0.8, 1), rng.uniform(0.6, 1)])
    light *= tint ** (soft(mask, rng.uniform(0.5, 2)) * np.exp(0.2 * noise(rng, 40))[..., None])
    labels[mask] = SPOT


def add_bubble(light: Array, labels: Array, rng: Random) -> None:
    """Only the dark rim is labelled: from inside, a large bubble is just out of focus."""
    distance, width = distance_to_curve(rng), rng.uniform(1, 5)
    light *= rng.uniform(0.1, 0.55) ** np.exp(-((distance / width) ** 2))[..., None]
    labels[np.abs(distance) < width + 3] = BUBBLE


PAINTERS: list[Callable[[Array, Array, Random], None]] = [
    add_pen,
    add_blur,
    add_fold,
    add_spot,
    add_bubble,
]


def paint(scene: Scene, rng: Random, painters: int = len(PAINTERS)) -> Scene:
    linear, centre = random_linear_map(rng, 0.3, 0.05), rng.uniform(0, scene[0].shape[1::-1])
    pixels = warp(scene[0], linear, centre, SIDE, cv2.INTER_CUBIC, cv2.BORDER_REFLECT)
    labels = warp(scene[1], linear, centre, SIDE, cv2.INTER_NEAREST, cv2.BORDER_REFLECT)
    light = restain(pixels, rng, rng.uniform(0.3, 1.3)).astype(np.float32)
    if rng.random() < 0.3:
        glass = ~blob(rng)
        light += soft(glass, 0.7) * (rng.uniform(222, 255) + rng.normal(0, 2.5, 3) - light)
        labels[glass] = BACKGROUND
    if rng.random() < 0.65:
        PAINTERS[rng.integers(painters)](light, labels, rng)
    light = cv2.GaussianBlur(light, (0, 0), rng.uniform(0.1, 0.7)) + rng.uniform(
        0, 2
    ) * rng.standard_normal(light.shape, np.float32)
    return light.clip(0, 255).astype(np.uint8), labels

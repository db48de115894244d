"""Makes any field look like some laboratory's immunostain. Pictures are optical densities."""

from dataclasses import dataclass

import cv2
import numpy as np

from augment import Array

Random = np.random.Generator

# What evenly lit glass becomes, and the rest as in src/tissue/even-light.ts.
GLASS = 240
LIGHT_BLOCK_PX, LIGHT_WINDOW_BLOCKS, DIMMEST_LIGHT = 4, 25, 48

HAEMATOXYLIN = np.array([0.65, 0.70, 0.29], np.float32)
EOSIN = np.array([0.07, 0.99, 0.11], np.float32)
DAB = np.array([0.27, 0.57, 0.78], np.float32)
# Cyan, violet and grey, as counterstains and cameras give them.
COUNTERSTAINS = np.array([[0.88, 0.45, 0.12], [0.62, 0.72, 0.22], [0.66, 0.60, 0.42]])
BROWNS = np.array([[0.20, 0.52, 0.83], [0.30, 0.62, 0.72], [0.47, 0.57, 0.67]])
REDS = np.array([[0.27, 0.68, 0.68], [0.21, 0.85, 0.48]])  # AEC and Fast Red.


@dataclass
class Stains:
    """Amounts at each pixel, and the colour that neither stain explains."""

    blue: Array
    brown: Array
    rest: Array


def even_light(rgb: Array) -> Array:
    """Divides by the light: what is left of the picture once all that is under 50 µm is gone."""
    size = rgb.shape[1::-1]
    blocks = [-(-side // LIGHT_BLOCK_PX) for side in size]
    coarse = cv2.resize(rgb.astype(np.float32), blocks, interpolation=cv2.INTER_AREA)
    window = np.ones((LIGHT_WINDOW_BLOCKS, LIGHT_WINDOW_BLOCKS), np.uint8)
    light = cv2.resize(cv2.morphologyEx(coarse, cv2.MORPH_CLOSE, window), size)
    evened = GLASS * rgb.astype(np.float32) / np.maximum(light, DIMMEST_LIGHT)
    return np.asarray(evened.clip(0, 255).round(), np.uint8)


def to_density(rgb: Array) -> Array:
    return np.asarray(-np.log(np.maximum(rgb, 2).astype(np.float32) / GLASS))


def unit(vector: Array) -> Array:
    return np.asarray(vector / np.linalg.norm(vector), np.float32)


def unmix(density: Array, first: Array, second: Array) -> Stains:
    pair = np.stack([first, second])
    amounts = density @ np.linalg.pinv(pair)
    return Stains(amounts[..., 0], amounts[..., 1], density - amounts @ pair)


def log_uniform(rng: Random, least: float, most: float) -> float:
    return float(np.exp(rng.uniform(np.log(least), np.log(most))))


def blur(image: Array, sigma: float) -> Array:
    return np.asarray(cv2.GaussianBlur(image.astype(np.float32), (0, 0), sigma))


def make_noise(rng: Random, side: int, grain_px: float) -> Array:
    """Smooth, with a deviation near one."""
    cells = max(round(side / grain_px), 2)
    coarse = rng.standard_normal((cells, cells), dtype=np.float32)
    return np.asarray(cv2.resize(coarse, (side, side), interpolation=cv2.INTER_CUBIC))


def blend(rng: Random, hues: Array) -> Array:
    return unit(rng.dirichlet(np.full(len(hues), 0.6)) @ hues + rng.normal(0, 0.025, 3))


def counterstain_only(density: Array, rng: Random) -> Stains:
    """H&E without its eosin, of which a trace stays as the blue of cytoplasm."""
    both = unmix(density, HAEMATOXYLIN, EOSIN)
    blue = both.blue.clip(0) + both.brown.clip(0) * rng.uniform(0, 0.35)
    blue *= log_uniform(rng, 0.28, 1.6) / max(float(np.quantile(blue[::4, ::4], 0.97)), 0.4)
    return Stains(blue, np.zeros_like(blue), np.zeros_like(density))


def stain_nuclei(stains: Stains, instances: Array, may_turn: Array, rng: Random) -> Array:
    """Turns some nuclei brown, from speckled to black. Returns which did."""
    side, count = len(instances), len(may_turn)
    turns = may_turn & (rng.random(count) < rng.choice([0.1, 0.25, 0.5, 0.75, 1.0]))
    amounts = log_uniform(rng, 0.8, 4.5) * np.exp(rng.normal(0, 0.55, count))
    chosen = turns[instances]
    if not chosen.any():
        return turns
    chromatin = stains.blue.clip(0.02) / max(float(stains.blue[chosen].mean()), 0.02)
    grain = make_noise(rng, side, rng.uniform(1.5, 4)) * rng.uniform(0.1, 0.7, count)[instances]
    texture = chromatin.clip(0, 2) ** rng.uniform(0.2, 1.2) * np.exp(grain)
    brown = chosen * amounts.clip(0.35)[instances] * texture
    stains.brown = stains.brown + blur(brown, rng.uniform(0.4, 1.0))
    stains.blue = stains.blue * (1 - blur(chosen, 0.7) * rng.uniform(0, 0.9))
    return turns


def stain_around_nuclei(stains: Stains, instances: Array, rng: Random) -> None:
    """Brown cytoplasm or membranes, which make no nucleus positive."""
    side = len(instances)
    away, nearest = cv2.distanceTransformWithLabels(
        (instances == 0).astype(np.uint8), cv2.DIST_L2, 3
    )
    reach = rng.uniform(2, 9)
    place = (away > 0) & (away < reach)
    if rng.random() < 0.4:
        cells = (nearest * (away < reach)).astype(np.float32)
        edges = cv2.morphologyEx(cells, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8)) > 0
        place = edges & (away > 0)
    patchy = make_noise(rng, side, 50) > rng.uniform(-2, 0.3)
    brown = place * patchy * np.exp(0.3 * make_noise(rng, side, 3)) * log_uniform(rng, 0.3, 2.5)
    stains.brown = stains.brown + blur(brown, 0.7)


def draw_dirt(side: int, rng: Random) -> Array:
    """Where black pigment, a burnt-in caption or a margin hides the tissue."""
    dirt = np.zeros((side, side), np.uint8)
    x, y = (int(at) for at in rng.integers(side, size=2))
    kind = rng.random()
    if kind < 0.6:
        for centre in rng.uniform(0, side, (rng.integers(1, 6), 2)):
            for speck in rng.normal(centre, rng.uniform(1.5, 5), (rng.integers(6, 40), 2)):
                cv2.circle(dirt, (int(speck[0]), int(speck[1])), int(rng.integers(3)), (1,), -1)
    elif kind < 0.85:
        caption = f"{rng.integers(10, 500)} um"
        cv2.putText(dirt, caption, (x - 40, y), 0, rng.uniform(0.4, 0.9), (1,), 1 + (x % 2))
        cv2.rectangle(dirt, (x - 50, y + 6), (x + 50, y + 8 + y % 6), (1,), -1)
    else:
        dirt[:, : x // 2] = 1
    return dirt > 0


def choose_chromogen(rng: Random) -> Array:
    return blend(rng, REDS if rng.random() < 0.06 else BROWNS)


def photograph(density: Array, rng: Random) -> Array:
    """Focus, noise, compression, and what evening the light leaves of a lamp and its vignetting."""
    side = len(density)
    cast = (
        rng.normal(0, 0.02, 3) + rng.normal(0, 0.03) + 0.02 * make_noise(rng, side, 80)[..., None]
    )
    light = GLASS * np.exp(-(density * log_uniform(rng, 0.8, 1.25) + cast)).astype(np.float32)
    if rng.random() < 0.3:
        light += (GLASS - light) * rng.uniform(0, 0.15)  # Glare.
    grey = light.mean(axis=2, keepdims=True)
    light = grey + (light - grey) * np.float32(log_uniform(rng, 0.7, 1.3))
    focus = rng.random()
    if focus < 0.35:
        light = blur(light, rng.uniform(0.4, 1.4))
    elif focus < 0.55:
        light += (light - blur(light, 1.0)) * rng.uniform(0.2, 1.2)
    if rng.random() < 0.3:
        light += rng.standard_normal(light.shape, dtype=np.float32) * rng.uniform(1, 5)
    pixels = np.asarray(light.clip(0, 255).round(), np.uint8)
    if rng.random() < 0.4:
        _, stream = cv2.imencode(".jpg", pixels, [cv2.IMWRITE_JPEG_QUALITY, rng.integers(50, 95)])
        return np.asarray(cv2.imdecode(stream, cv2.IMREAD_COLOR))
    return pixels

"""Training crops for the immunostain network."""

from typing import NamedTuple

import cv2
import numpy as np

import immuno_paint as paint
from augment import Array, random_linear_map, warp
from feature_maps import MAP_FEATURES
from immuno_fields import UNKNOWN, Field
from nuclei_net import OFFSET_UNIT_PX

CROP_PX = 128
LESSON_STRIDE = 8
WIDEST_ZOOM = float(np.log(1.4))


class Crop(NamedTuple):
    rgb: Array
    shape: Array
    trust: Array
    # "Tumour" and "positive" at every fourth pixel.
    calls: Array
    # All zero where there is none.
    lesson: Array


def restain_he(density: Array, instances: Array, positive: Array, rng: paint.Random) -> Array:
    """Also updates `positive`, as the next one does."""
    stains = paint.counterstain_only(density, rng)
    if rng.random() < 0.3:
        stains.brown += stains.blue * rng.uniform(0, 0.25) + 0.03 * rng.random()
    if rng.random() < 0.15:
        paint.stain_around_nuclei(stains, instances, rng)
    elif rng.random() < 0.9:
        positive[paint.stain_nuclei(stains, instances, positive == 0, rng)] = 1
    blue, brown = paint.blend(rng, paint.COUNTERSTAINS), paint.choose_chromogen(rng)
    return np.asarray(stains.blue[..., None] * blue + stains.brown[..., None] * brown)


def restain_immunostain(
    density: Array, own_hue: Array, instances: Array, positive: Array, rng: paint.Random
) -> Array:
    stains = paint.unmix(density, own_hue, paint.DAB)
    blue, brown = own_hue, paint.DAB
    if rng.random() < 0.7:
        stains.blue *= paint.log_uniform(rng, 0.45, 2.0)
        stains.brown *= paint.log_uniform(rng, 0.65, 1.5)
        stains.rest *= rng.uniform(0.3, 1.2)
        blue = paint.unit(own_hue + rng.uniform(0, 3) * paint.blend(rng, paint.COUNTERSTAINS))
        brown = paint.unit(paint.DAB + rng.uniform(0, 3) * paint.choose_chromogen(rng))
    twist = rng.random()
    if twist < 0.15:
        positive[paint.stain_nuclei(stains, instances, positive == 0, rng)] = 1
    elif twist < 0.19:
        paint.stain_around_nuclei(stains, instances, rng)
    elif twist < 0.23:  # A negative control.
        stains.blue += 0.5 * np.tanh(stains.brown.clip(0))
        stains.brown, stains.rest = 0 * stains.brown, 0 * stains.rest
        positive[1:] = 0
    elif twist < 0.29:  # No nucleus is left blue, as with a strong receptor.
        stains.brown += stains.blue.clip(0) * rng.uniform(0.5, 1.6)
        stains.brown += paint.blur(instances > 0, 0.7) * rng.uniform(0.08, 0.3)
        stains.blue *= rng.uniform(0, 0.15)
        positive[1:] = 1
    elif twist < 0.41:  # Overstained, so that negative nuclei turn grey.
        stains.brown = 2 * stains.brown + stains.blue.clip(0) * rng.uniform(0.15, 0.7)
    return np.asarray(stains.blue[..., None] * blue + stains.brown[..., None] * brown + stains.rest)


def choose_centre(field: Field, rng: paint.Random) -> Array:
    """Of two places, the one with more nuclei."""
    extent = np.array(field.instances.shape[::-1])
    margin = np.minimum(0.4 * CROP_PX, extent / 2)
    places = rng.uniform(margin, extent - margin, (2, 2))
    corners = (places - CROP_PX / 4).clip(0).astype(int)
    cover = [field.shape[y : y + 64 : 4, x : x + 64 : 4, 0].sum() for x, y in corners]
    return np.asarray(places[np.argmax(cover)])


def random_crop(field: Field, rng: paint.Random) -> Crop:
    linear = random_linear_map(rng, zoom=WIDEST_ZOOM, stretch=0.08)
    centre = choose_centre(field, rng)

    def cut(image: Array, mode: int = cv2.INTER_LINEAR, border: int = cv2.BORDER_REFLECT) -> Array:
        return warp(image, linear, centre, CROP_PX, mode, border)

    instances = cut(field.instances, cv2.INTER_NEAREST)
    own_trust = np.ones(field.instances.shape, np.uint8) if field.trust is None else field.trust
    trust = cut(own_trust, cv2.INTER_NEAREST, cv2.BORDER_CONSTANT).astype(np.float32)
    shape = cut(field.shape)
    offsets = shape[..., 2:] / np.maximum(shape[..., :1], 0.25)
    shape[..., 2:] = offsets @ linear.T.astype(np.float32) / OFFSET_UNIT_PX

    density, positive = cut(field.density, cv2.INTER_CUBIC), field.positive.copy()
    if field.counterstain is None:
        density = restain_he(density, instances, positive, rng)
    else:
        density = restain_immunostain(density, field.counterstain, instances, positive, rng)
    calls = np.stack([field.tumour, positive], -1)[instances]
    if rng.random() < 0.08:
        dirt = paint.draw_dirt(CROP_PX, rng)
        density = density + paint.blur(dirt, 0.5)[..., None] * rng.uniform(2, 5)
        shape[dirt & (instances == 0)] = 0
        trust[dirt & (instances > 0)] = 0
        calls[dirt] = UNKNOWN

    side = CROP_PX // LESSON_STRIDE
    lesson = np.zeros((side, side, MAP_FEATURES), np.float32)
    if field.lesson is not None:
        place = (centre + 0.5) / LESSON_STRIDE - 0.5
        lesson = warp(field.lesson, linear, place, side, cv2.INTER_LINEAR, cv2.BORDER_REFLECT)
    return Crop(paint.photograph(density, rng), shape, trust, calls[2::4, 2::4], lesson)

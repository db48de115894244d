"""The pixels that the slide fixtures are made of."""

import io
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

Array = NDArray[Any]


def picture(height: int, width: int, seed: int = 0) -> Array:
    """Smooth enough to compress well, and different at every place."""
    y, x = np.mgrid[:height, :width]
    waves = [np.sin(x / (5 + 3 * k) + seed) * np.cos(y / (9 - 2 * k) + k) for k in range(3)]
    return (150 + 90 * np.stack(waves, -1)).astype(np.uint8)


def planes(count: int, dtype: str, gain: float, shift: float = 0) -> Array:
    y, x = np.mgrid[:40, :56]
    return np.stack([(x * (k + 1) + 3 * y) % 97 * gain + shift + k for k in range(count)]).astype(
        dtype
    )


def jpeg(pixels: Array, **options: int) -> bytes:
    stream = io.BytesIO()
    Image.fromarray(pixels).save(stream, "JPEG", quality=70, **options)
    return stream.getvalue()

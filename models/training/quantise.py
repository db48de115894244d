"""Write the 8-bit twin of each network whose card names one, for fast mode.

Ranges are calibrated on training data.

`encoder` has no twin: in 8 bits it is slower, and its features are 9% off.
"""

import json
from collections.abc import Callable

import numpy as np

import idc_data
import nuclei_data
import quality_data
from augment import Array
from int8_twin import write_twin
from sources import MODELS

SAMPLES = 512
Random = np.random.Generator


def nuclei_samples(mpp: float, rng: Random) -> list[Array]:
    fields = nuclei_data.read_fields(validation=False)
    chosen = rng.integers(len(fields), size=SAMPLES)
    return [nuclei_data.random_crop(fields[at], mpp, rng)[0] for at in chosen]


def idc_samples(_mpp: float, rng: Random) -> list[Array]:
    images = idc_data.read_splits()["train"].images
    return [idc_data.distort(images[at], rng) for at in rng.integers(len(images), size=SAMPLES)]


def quality_samples(_mpp: float, rng: Random) -> list[Array]:
    scenes = quality_data.read_fields("train") + quality_data.read_overviews()
    chosen = rng.integers(len(scenes), size=SAMPLES)
    return [quality_data.paint(scenes[at], rng)[0] for at in chosen]


SAMPLERS: dict[str, Callable[[float, Random], list[Array]]] = {
    "nuclei": nuclei_samples,
    "breast-idc": idc_samples,
    "quality": quality_samples,
}


def main() -> None:
    for name, sample in SAMPLERS.items():
        card = json.loads((MODELS / name / "card.json").read_text())
        network = card.get("network") or card["encoder"]
        images = sample(network["mpp"], np.random.default_rng(0))
        source, target = (MODELS / name / file for file in (network["file"], card["int8"]))
        write_twin(source, target, images, card.get("int8Bits") == 7)


if __name__ == "__main__":
    main()

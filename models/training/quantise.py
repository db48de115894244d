"""Write the 8-bit twin of each network whose card names one, for fast mode.

Ranges are calibrated on training data. The last convolutions stay in float, since they are cheap
and their rounding would go straight into the result.
"""

import json
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import onnx
from onnxruntime import quantization

import idc_data
import nuclei_data
import quality_data
from augment import Array, to_input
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


class Samples(quantization.CalibrationDataReader):
    def __init__(self, name: str, images: list[Array]) -> None:
        self.feeds = ({name: to_input([image]).contiguous().numpy()} for image in images)

    def get_next(self) -> dict[str, Array] | None:
        return next(self.feeds, None)


def tail_of(graph: onnx.GraphProto) -> list[str]:
    """The nodes after the last convolution that is wider than a pixel."""
    needed: set[str] = set()
    tail = []
    for node in reversed(graph.node):
        is_wide = any(a.name == "kernel_shape" and a.ints[0] > 1 for a in node.attribute)
        if is_wide or needed.intersection(node.output):
            needed.update(node.input)
        else:
            tail.append(node)
    # A ReLU is part of the convolution before it.
    return [node.name for node in tail if node.op_type != "Relu"]


def main() -> None:
    for name, sample in SAMPLERS.items():
        card = json.loads((MODELS / name / "card.json").read_text())
        network = card.get("network") or card["encoder"]
        source = MODELS / name / network["file"]
        graph = onnx.load(source).graph
        with tempfile.TemporaryDirectory() as folder:
            # The quantiser writes beside its input.
            copy = Path(folder) / source.name
            copy.write_bytes(source.read_bytes())
            quantization.quantize_static(
                copy,
                MODELS / name / card["int8"],
                Samples(graph.input[0].name, sample(network["mpp"], np.random.default_rng(0))),
                per_channel=True,
                reduce_range=card.get("int8Bits") == 7,
                activation_type=quantization.QuantType.QUInt8,
                nodes_to_exclude=tail_of(graph),
            )


if __name__ == "__main__":
    main()

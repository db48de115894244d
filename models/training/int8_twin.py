"""Make a network's 8-bit twin.

The last convolutions stay in float, since they are cheap and their rounding would go straight into
the result.
"""

import tempfile
from pathlib import Path

import onnx
from onnxruntime import quantization

from augment import Array, to_input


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


def write_twin(source: Path, target: Path, images: list[Array], has_seven_bits: bool) -> None:
    graph = onnx.load(source).graph
    with tempfile.TemporaryDirectory() as folder:
        # The quantiser writes beside its input.
        copy = Path(folder) / source.name
        copy.write_bytes(source.read_bytes())
        quantization.quantize_static(
            copy,
            target,
            Samples(graph.input[0].name, images),
            per_channel=True,
            reduce_range=has_seven_bits,
            activation_type=quantization.QuantType.QUInt8,
            nodes_to_exclude=tail_of(graph),
        )

"""Write a network beside its card."""

import torch
from torch import Tensor, nn

from sources import MODELS


def write_onnx(
    net: nn.Module, path: str, inputs: dict[str, tuple[Tensor, dict[int, str]]], outputs: list[str]
) -> None:
    """`inputs` gives an example of each input and names its free axes."""
    (MODELS / path).parent.mkdir(exist_ok=True)
    torch.onnx.export(
        net.eval(),
        tuple(example for example, _ in inputs.values()),
        MODELS / path,
        input_names=list(inputs),
        output_names=outputs,
        dynamic_axes={name: axes for name, (_, axes) in inputs.items()},
        opset_version=17,
        dynamo=False,  # The newer exporter records the paths of source files in the model.
    )

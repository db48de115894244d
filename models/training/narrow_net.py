"""The `nuclei` network with under half of its multiplications.

Each 3 x 3 convolution becomes one down the columns into a few channels, and one along the rows out
of them (Jaderberg et al. 2014). The two are fitted to real activations (Zhang et al. 2016).
"""

from copy import deepcopy
from functools import partial

import onnx
import torch
from onnx import numpy_helper
from torch import Tensor, nn
from torch.nn import functional

from add_nucleus_features import LAYERS, WIDTHS
from feature_maps import MAP_FEATURES
from fit_nucleus_classes import HIDDEN
from nuclei_net import CLASSES, OFFSET_UNIT_PX, NucleiNet
from sources import MODELS

# The channels between each pair, from first to last. The coarse layers lose least by having few.
# With 16 to 32 the network takes a quarter less time, and loses 0.016 of PQ.
RANKS = (24, 32, 40, 40, 32, 40, 40, 24, 32, 40, 40, 24)


class WholeNet(nn.Module):
    """The bundled network with its heads for classes and features, as its file has them."""

    def __init__(self) -> None:
        super().__init__()
        self.net = NucleiNet()
        self.net.classes = nn.Conv2d(HIDDEN, len(CLASSES), 1)
        self.readers = nn.ModuleList(nn.Conv2d(w, HIDDEN + MAP_FEATURES, 1) for w in WIDTHS)

    def find_logits(self, pixels: Tensor) -> tuple[Tensor, Tensor, Tensor, Tensor]:
        *layers, finest = self.net.run_layers(pixels)
        coarse, middle, fine = (
            functional.avg_pool2d(read(layer), side, 1, side // 2, count_include_pad=False)
            for read, layer, side in zip(self.readers, layers, LAYERS.values(), strict=True)
        )
        enlarge = partial(functional.interpolate, scale_factor=2.0)
        read, shape = enlarge(enlarge(coarse) + middle) + fine, self.net.shape(finest)
        classes = self.net.classes(read[:, :HIDDEN].relu())
        return shape[:, :2], shape[:, 2:] * OFFSET_UNIT_PX, classes, read[:, HIDDEN:]

    def forward(self, pixels: Tensor) -> tuple[Tensor, Tensor, Tensor, Tensor]:
        masks, offsets, classes, features = self.find_logits(pixels)
        return masks.sigmoid(), offsets, classes.softmax(1), features


def set_weights(conv: nn.Module, weight: Tensor, bias: Tensor) -> None:
    conv.weight, conv.bias = nn.Parameter(weight), nn.Parameter(bias)


def read_bundled() -> WholeNet:
    """The file has its batch norms folded in, and its convolutions in the modules' order."""
    graph, whole = onnx.load(MODELS / "nuclei" / "network.onnx").graph, WholeNet()
    stored = {each.name: torch.tensor(numpy_helper.to_array(each)) for each in graph.initializer}
    nodes = [node for node in graph.node if node.op_type == "Conv" and node.name.startswith("/net")]
    convs = [module for module in whole.net.modules() if isinstance(module, nn.Conv2d)]
    for conv, node in zip(convs, [*nodes, graph.node[-2]], strict=True):
        set_weights(conv, *(stored[name] for name in node.input[1:]))
    for name, module in list(whole.named_modules()):
        if isinstance(module, nn.BatchNorm2d):
            whole.set_submodule(name, nn.Identity())
    heads = ("hidden", "features")
    biases = torch.cat([stored[f"{head}.biases"] for head in heads])
    for index, reader in enumerate(whole.readers):
        weights = torch.cat([stored[f"{head}.{index}.weights"] for head in heads])
        set_weights(reader, weights, biases * (index == 0))
    return whole


def catch_input(net: nn.Module, name: str, pixels: Tensor) -> Tensor:
    caught: list[Tensor] = []
    with net.get_submodule(name).register_forward_pre_hook(lambda _, given: caught.extend(given)):
        net(pixels)
    return caught[0]


def list_windows(values: Tensor, conv: nn.Conv2d) -> Tensor:
    """A row for each place, of all that the convolution reads there."""
    assert not isinstance(conv.padding, str)
    windows = functional.unfold(values, conv.kernel_size, 1, conv.padding, conv.stride)
    return windows.transpose(1, 2).flatten(0, 1)


def factor(conv: nn.Conv2d, rank: int, given: Tensor, wanted: Tensor) -> nn.Sequential:
    """The pair that comes nearest to making `wanted` of `given`."""
    stride = conv.stride[0]
    down = nn.Conv2d(conv.in_channels, rank, (3, 1), (stride, 1), (1, 0), bias=False)
    along = nn.Conv2d(rank, conv.out_channels, (1, 3), (1, stride), (0, 1))
    variances, axes = torch.linalg.eigh(list_windows(given, down).T.cov().double())
    spreads = variances.clamp(min=1e-6 * variances.max()).sqrt()
    kernel = conv.weight.permute(1, 2, 0, 3).reshape(3 * conv.in_channels, -1).double()
    main_axes = torch.linalg.svd((axes * spreads).T @ kernel)[0][:, :rank]
    down.weight.copy_(((axes / spreads) @ main_axes).T.reshape_as(down.weight))

    rows = functional.pad(list_windows(down(given), along), (0, 1), value=1).double()
    answers = wanted.permute(0, 2, 3, 1).flatten(0, 2).double()
    solved = torch.linalg.solve(rows.T @ rows, rows.T @ answers).float()
    weights = solved[:-1].T.reshape_as(along.weight)
    # With weights of one size, one learning rate suits both.
    balance = (weights.std() / down.weight.std()).sqrt()
    down.weight.mul_(balance)
    set_weights(along, (weights / balance).contiguous(), solved[-1].clone())
    return nn.Sequential(down, along)


@torch.no_grad()
def narrow_down(whole: WholeNet, pixels: Tensor) -> WholeNet:
    """Layer by layer, so that each makes up for what those before it have lost."""
    narrow = deepcopy(whole)
    convs = [
        (name, module)
        for name, module in whole.named_modules()
        if isinstance(module, nn.Conv2d) and module.kernel_size == (3, 3)
    ]
    for (name, conv), rank in zip(convs, RANKS, strict=True):
        given, wanted = catch_input(narrow, name, pixels), conv(catch_input(whole, name, pixels))
        narrow.set_submodule(name, factor(conv, rank, given, wanted))
    return narrow

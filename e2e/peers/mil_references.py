"""Write small MIL checkpoints with random weights, and what other code computes from them.

Cases named `torchmil-…` come from that library. `paper-…` are statements of the papers written
in paper_models.py. The gradients are autograd's, of the last logit on the last bag.

Logits and attention must agree to 1e-4, on bags of 1, 9 and 23 with an isolated patch. CellMIL's
heads are not compared with the authors' code, since it has no release, nor is SlideGraph's network,
which the tiatoolbox package lacks.
"""

from functools import partial
from typing import Any

import h5py
import numpy as np
import onnx
import torch
from safetensors.torch import save_file
from torch import Tensor, nn
from torch_geometric.nn import GATConv, GATv2Conv
from torchmil import models
from torchmil.utils.graph_utils import build_adj, normalize_adj

from paper_models import (
    TYPES,
    WIDTH,
    Branches,
    ClamMultiBranch,
    GraphMil,
    Head4Type,
    OriginalTransMil,
    SlideGraph,
)
from product import REFERENCE, rounded, write_reference

FOLDER = REFERENCE / "mil"
SIZES, PATCH_PX = (1, 9, 23), 512


SHAPE = (WIDTH,)
sm_abmil = partial(models.SmABMIL, SHAPE, 6)
setmil = partial(models.SETMIL, SHAPE, 8, set_n_heads=2)
TRANSFORMER: dict[str, Any] = {"pool_att_dim": 6, "transf_att_dim": 8}

# The name of a case: its architecture, how to make it, and the options that a card must give.
CASES: dict[str, tuple[str, Any, dict[str, Any]]] = {
    "torchmil-abmil": ("abmil", partial(models.ABMIL, SHAPE, 6), {}),
    "torchmil-abmil-gated": (
        "abmil",
        partial(models.ABMIL, SHAPE, 6, "gelu", True),
        {"activation": "gelu"},
    ),
    "torchmil-clam": ("clam-sb", partial(models.CLAM_SB, SHAPE, 6, "relu"), {"activation": "relu"}),
    "torchmil-transformer": (
        "transformer-abmil",
        partial(models.TransformerABMIL, SHAPE, **TRANSFORMER),
        {},
    ),
    "torchmil-transformer-deep": (
        "transformer-abmil",
        partial(
            models.TransformerABMIL,
            SHAPE,
            **TRANSFORMER,
            transf_n_layers=2,
            transf_n_heads=2,
            transf_use_mlp=False,
            transf_add_self=False,
        ),
        {"heads": 2, "addSelf": False},
    ),
    "torchmil-sm-spectral": ("sm-abmil", partial(sm_abmil, spectral_norm=True), {}),
    "torchmil-sm-exact": (
        "sm-abmil",
        partial(sm_abmil, sm_mode="exact", sm_alpha=0.9, sm_where="mid"),
        {"smMode": "exact", "smAlpha": 0.9, "smWhere": "mid"},
    ),
    "torchmil-sm-late": (
        "sm-abmil",
        partial(sm_abmil, sm_alpha=0.2, sm_steps=3, sm_where="late"),
        {"smAlpha": 0.2, "smSteps": 3, "smWhere": "late", "edgeWeights": "distance"},
    ),
    "torchmil-sm-transformer": (
        "sm-transformer-abmil",
        partial(models.SmTransformerABMIL, SHAPE, **TRANSFORMER, transf_sm_mode="exact"),
        {"encoderSmMode": "exact"},
    ),
    "torchmil-transmil": ("transmil", partial(models.TransMIL, SHAPE, 8), {}),
    "torchmil-transmil-deep": (
        "transmil",
        partial(models.TransMIL, SHAPE, WIDTH, 3, 2, 7, 4, use_mlp=True),
        {"heads": 2, "landmarks": 7, "inverseSteps": 4},
    ),
    "torchmil-setmil": ("setmil", setmil, {"heads": 2}),
    "torchmil-setmil-cross": (
        "setmil",
        partial(setmil, rpe_method="cross", rpe_on="qkv", rpe_shared_head=False),
        {"heads": 2},
    ),
    "torchmil-setmil-euc": (
        "setmil",
        partial(setmil, rpe_method="euc", rpe_mode="bias", rpe_on="qk", set_n_layers=2),
        {"heads": 2, "rpeMethod": "euc"},
    ),
    "torchmil-setmil-quant": (
        "setmil",
        partial(setmil, rpe_method="quant", rpe_ratio=2.6, rpe_on="kv"),
        {"heads": 2, "rpeMethod": "quant", "rpeRatio": 2.6},
    ),
    "paper-clam-mb": ("clam-mb", ClamMultiBranch, {}),
    "paper-transmil": ("transmil", OriginalTransMil, {}),
    "torchmil-setmil-pmf": (
        "setmil",
        partial(models.SETMIL, SHAPE, 4, True, 2, set_n_heads=2),
        {"heads": 2, "pmfHeads": 2},
    ),
    "torchmil-setmil-pmf-stride": (
        "setmil",
        partial(models.SETMIL, SHAPE, 4, True, 1, False, 0, [(3, 3)], [(2, 2)]),
        {"pmfHeads": 1, "pmfStride": 2},
    ),
    "paper-cellmil-abmil": ("abmil", partial(Branches, WIDTH, 1, 1, 2), {"temperature": 2}),
    "paper-head4type-fixed": (
        "head4type",
        partial(Head4Type, "fixed", 0.5),
        {"temperature": 0.5, "typeWeights": "3 2 1 0.5"},
    ),
    "paper-head4type-mean": ("head4type", partial(Head4Type, "mean"), {"joinHeads": "mean"}),
    "paper-head4type-share": ("head4type", partial(Head4Type, "share"), {"joinHeads": "share"}),
    "paper-head4type-attention": ("head4type", partial(Head4Type, "attention"), {}),
    "paper-head4type-joined": ("head4type", partial(Head4Type, "concatenation"), {}),
    "paper-graph-mil": ("graph-mil", partial(GraphMil, GATConv, False), {"temperature": 0.7}),
    "paper-graph-mil-v2": ("graph-mil", partial(GraphMil, GATv2Conv, True), {}),
    "paper-slidegraph": ("slidegraph", partial(SlideGraph, "max", "mean", False, 1), {}),
    "paper-slidegraph-mean": (
        "slidegraph",
        partial(SlideGraph, "mean", "max", True, 3),
        {"aggregation": "mean", "pooling": "max", "poolEmbeddings": True},
    ),
    "paper-slidegraph-gin": ("slidegraph", partial(SlideGraph, None, "mean", False, 2), {}),
}


class ExportedHead(nn.Module):
    def __init__(self, net: nn.Module) -> None:
        super().__init__()
        self.net = net

    def forward(self, bag: Tensor) -> tuple[Tensor, Tensor]:
        return self.net(bag, return_att=True)


def write_onnx_files(net: nn.Module, features: Tensor) -> None:
    """A head as users export one, and an encoder with a feature map and its weights apart."""
    export = partial(torch.onnx.export, input_names=["x"], dynamo=False)
    export(ExportedHead(net), (features[None],), FOLDER / "head.onnx", dynamic_axes={"x": [1]})
    path = FOLDER / "encoder.onnx"
    export(nn.Conv2d(3, WIDTH, 4, 4), (torch.zeros(1, 3, 32, 32),), path, dynamic_axes={"x": [0]})
    classifier = nn.Sequential(nn.AvgPool2d(32), nn.Flatten(), nn.Linear(3, 2))
    export(classifier, (torch.zeros(1, 3, 32, 32),), FOLDER / "classifier-batch-of-one.onnx")
    (FOLDER / "encoder.onnx.data").unlink(missing_ok=True)
    onnx.save(onnx.load(path), path, save_as_external_data=True, location="encoder.onnx.data")


def make_bag(size: int) -> tuple[Tensor, Tensor]:
    """Patches in a block, the last of which lies apart with no neighbour."""
    cells = torch.tensor([[i % 4, i // 4] for i in range(size)])
    cells[-1] = torch.tensor([6, 3]) * (size > 1)
    return torch.randn(size, WIDTH), cells


def adjacency(features: Tensor, cells: Tensor, by_distance: bool) -> Tensor:
    edges, weights = build_adj(
        cells.numpy(), features.numpy() if by_distance else None, 1.42, len(cells) == 1
    )
    dense = torch.zeros(len(cells), len(cells))
    dense[*edges] = torch.tensor(normalize_adj(edges, weights, len(cells))).float()
    return dense[None]


def write_containers(weights: dict[str, Tensor], features: Tensor, cells: Tensor) -> None:
    """The same weights and features, in each of the files that users have."""
    strided = {k: v.T.contiguous().T if v.ndim == 2 else v for k, v in weights.items()}
    wrapped = {f"model.module.{key}": value for key, value in strided.items()}
    torch.save({"state_dict": wrapped, "epoch": 3, "auc": np.float64(0.5)}, FOLDER / "zip.ckpt")
    half = {key: value.half() for key, value in weights.items()}
    torch.save(half, FOLDER / "legacy-half.pth", _use_new_zipfile_serialization=False)
    save_file({k: v.bfloat16() for k, v in weights.items()}, FOLDER / "bfloat16.safetensors")
    torch.save(features.clone(), FOLDER / "features.pt")
    np.save(FOLDER / "features.npy", np.asfortranarray(features.double()))
    with h5py.File(FOLDER / "cells.h5", "w") as file:
        file["features"], file["cell_types"] = features, types_of(features)
    with h5py.File(FOLDER / "half.h5", "w") as file:
        file["features"] = features.half()
    for name, rows in {"features": len(cells), "coordinate-short": len(cells) - 1}.items():
        with h5py.File(FOLDER / f"{name}.h5", "w") as file:
            file["features"], file["coords"] = features, cells[:rows] * PATCH_PX
            file["coords"].attrs.update(patch_size_level0=PATCH_PX, overlap="None")


def types_of(features: Tensor) -> Tensor:
    """The last type is absent."""
    return torch.arange(len(features)) ** 2 % 5 % (TYPES - 1)


def forward(name: str, net: nn.Module, features: Tensor, cells: Tensor) -> list[Tensor]:
    """Logits and attention, and the gradient of the last logit by the features."""
    architecture, _, options = CASES[name]
    dense = adjacency(features, cells, "edgeWeights" in options)
    edges = (dense[0] * (1 - torch.eye(len(cells)))).nonzero().T
    more = {
        "setmil": [cells[None]],
        "head4type": [types_of(features)],
        "graph-mil": [edges],
        "slidegraph": [edges],
    }.get(architecture, [dense] if architecture.startswith("sm-") else [])
    with torch.enable_grad():
        features = features.clone().requires_grad_()
        net.zero_grad()
        logits, attention = net(features[None], *more, return_att=True)
        logits.flatten()[-1].backward()
    assert features.grad is not None
    return [
        logits,
        (features.grad * features).sum(1) if "pmf" in name else attention,
        features.grad,
    ]


def graph_maps(net: GraphMil, scores: Tensor) -> dict[str, list[float]]:
    first, second = net.transitions
    walk = scores.softmax(0) @ second @ first
    return {
        "graph": rounded((first + second).sum(0) / 2),
        "graph layer 2": rounded(second.sum(0)),
        "random walk": rounded(walk),
    }


@torch.no_grad()
def main() -> None:
    FOLDER.mkdir(exist_ok=True)
    torch.manual_seed(0)
    bags = [make_bag(size) for size in SIZES]
    cases, gradients = {}, {}
    for name, (architecture, make, options) in CASES.items():
        net = make().eval()
        for key, parameter in net.named_parameters():
            parameter.add_(
                torch.rand_like(parameter) if "coef" in key else 0.2 * torch.randn_like(parameter)
            )
        results = [forward(name, net, *bag) for bag in bags]
        expected = [[rounded(logits), rounded(attention)] for logits, attention, _ in results]
        save_file(
            {k: v.clone() for k, v in net.state_dict().items()}, FOLDER / f"{name}.safetensors"
        )
        cases[name] = {"architecture": architecture, "options": options, "expected": expected}
        gradients[f"{name}/features"] = results[-1][2].contiguous()
        for key, parameter in net.named_parameters(remove_duplicate=False):
            if parameter.grad is not None and not key.startswith("nns.") and "spectral" not in name:
                gradients[f"{name}/{key}"] = parameter.grad.clone().contiguous()
        if name == "paper-graph-mil":
            cases[name]["maps"] = graph_maps(net, results[-1][1])
        if name == "torchmil-abmil":
            exported = net
            write_containers(net.state_dict(), *bags[-1])
    save_file(gradients, FOLDER / "gradients.safetensors")
    write_onnx_files(exported, bags[-1][0])
    inputs = [
        {"features": f.tolist(), "coords": (c * PATCH_PX).tolist(), "types": types_of(f).tolist()}
        for f, c in bags
    ]
    write_reference("mil/cases.json", {"bags": inputs, "cases": cases})


if __name__ == "__main__":
    main()

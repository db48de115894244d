"""Write small MIL checkpoints with random weights, and what other code computes from them.

Cases named `torchmil-…` come from that library. `paper-…` are statements of the papers written
here, since the authors' code cannot be installed; their Nyström layer is the `nystrom-attention`
package that TransMIL's authors use.
"""

from functools import partial
from typing import Any

import h5py
import numpy as np
import onnx
import torch
from nystrom_attention import NystromAttention
from safetensors.torch import save_file
from torch import Tensor, nn
from torchmil import models
from torchmil.models.transmil import PPEG
from torchmil.utils.graph_utils import build_adj, normalize_adj

from product import REFERENCE, write_reference

FOLDER = REFERENCE / "mil"
WIDTH, SIZES, PATCH_PX = 10, (1, 9, 23), 512


class Gated(nn.Module):
    def __init__(self, branches: int) -> None:
        super().__init__()
        self.attention_a = nn.Sequential(nn.Linear(8, 6), nn.Tanh())
        self.attention_b = nn.Sequential(nn.Linear(8, 6), nn.Sigmoid())
        self.attention_c = nn.Linear(6, branches)

    def forward(self, x: Tensor) -> Tensor:
        return self.attention_c(self.attention_a(x) * self.attention_b(x))


class ClamMultiBranch(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.attention_net = nn.Sequential(nn.Linear(WIDTH, 8), nn.ReLU(), Gated(3))
        self.classifiers = nn.ModuleList(nn.Linear(8, 1) for _ in range(3))

    def forward(self, bag: Tensor, return_att: bool) -> tuple[Tensor, Tensor]:
        scores = self.attention_net(bag[0]).T
        pooled = scores.softmax(1) @ self.attention_net[:2](bag[0])
        return torch.cat([f(z) for f, z in zip(self.classifiers, pooled, strict=True)]), scores


class OriginalTransMil(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self._fc1 = nn.Sequential(nn.Linear(WIDTH, 16), nn.ReLU())
        self.cls_token = nn.Parameter(torch.zeros(1, 1, 16))
        self.layer1, self.layer2 = (
            nn.ModuleDict({"norm": nn.LayerNorm(16), "attn": NystromAttention(16, 2, 8, 8)})
            for _ in range(2)
        )
        self.pos_layer, self.norm, self._fc2 = PPEG(16), nn.LayerNorm(16), nn.Linear(16, 3)

    def forward(self, bag: Tensor, return_att: bool) -> tuple[Tensor, Tensor]:
        x, count = self._fc1(bag), bag.shape[1]
        side = int(np.ceil(np.sqrt(count)))
        x = torch.cat([self.cls_token, x, x[:, : side**2 - count]], 1)
        x = self.pos_layer(x + self.layer1["attn"](self.layer1["norm"](x)), side, side)
        update, weights = self.layer2["attn"](self.layer2["norm"](x), return_attn=True)
        first = -x.shape[1]
        row = weights[0, :, first, first + 1 :][:, :count]
        return self._fc2(self.norm(x + update)[:, 0]), row.mean(0)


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
    with h5py.File(FOLDER / "half.h5", "w") as file:
        file["features"] = features.half()
    for name, rows in {"features": len(cells), "coordinate-short": len(cells) - 1}.items():
        with h5py.File(FOLDER / f"{name}.h5", "w") as file:
            file["features"], file["coords"] = features, cells[:rows] * PATCH_PX
            file["coords"].attrs.update(patch_size_level0=PATCH_PX, overlap="None")


@torch.no_grad()
def main() -> None:
    FOLDER.mkdir(exist_ok=True)
    torch.manual_seed(0)
    bags = [make_bag(size) for size in SIZES]
    cases = {}
    for name, (architecture, make, options) in CASES.items():
        net = make().eval()
        for key, parameter in net.named_parameters():
            parameter.add_(
                torch.rand_like(parameter) if "coef" in key else 0.2 * torch.randn_like(parameter)
            )
        expected = []
        for features, cells in bags:
            more = [cells[None]] if architecture == "setmil" else []
            if architecture.startswith("sm-"):
                more = [adjacency(features, cells, "edgeWeights" in options)]
            outputs = net(features[None], *more, return_att=True)
            expected.append(
                [output.flatten().double().numpy().round(6).tolist() for output in outputs]
            )
        save_file(net.state_dict(), FOLDER / f"{name}.safetensors")
        cases[name] = {"architecture": architecture, "options": options, "expected": expected}
        if name == "torchmil-abmil":
            exported = net
            write_containers(net.state_dict(), *bags[-1])
    write_onnx_files(exported, bags[-1][0])
    inputs = [{"features": f.tolist(), "coords": (c * PATCH_PX).tolist()} for f, c in bags]
    write_reference("mil/cases.json", {"bags": inputs, "cases": cases})


if __name__ == "__main__":
    main()

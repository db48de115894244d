"""Write checkpoints in other groups' layouts, with random weights, and what they must give.

Those named `torchmil-…` run in that library. The others are our statements of the papers, on
plain dictionaries of tensors. The bags are those of mil_references.py.
"""

import json
from argparse import Namespace
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any
from unittest.mock import patch

import addict
import h5py
import numpy as np
import torch
from omegaconf import OmegaConf
from safetensors.torch import save_file
from torch import Tensor, nn
from torch.nn import functional
from torchmil import models
from torchmil.utils.graph_utils import build_adj, normalize_adj

from product import REFERENCE, rounded, write_reference

FOLDER = REFERENCE / "groups"
WIDTH = 10
Answer = tuple[Tensor, Tensor]


class Layers(dict[str, Tensor]):
    """Makes each layer when it is first used, so that a forward pass also lays out the weights."""

    def pair(self, name: str, *shape: int) -> tuple[Tensor, Tensor]:
        weight = self.setdefault(f"{name}.weight", torch.randn(shape) / shape[-1] ** 0.5)
        return weight, self.setdefault(f"{name}.bias", torch.randn(shape[0]) / 3)

    def linear(self, name: str, x: Tensor, outputs: int) -> Tensor:
        return functional.linear(x, *self.pair(name, outputs, x.shape[-1]))

    def reduce(self, name: str, x: Tensor) -> Tensor:
        return (x @ self.setdefault(f"{name}.weight", torch.randn(8, WIDTH) / 3).T).relu()

    def gate(self, net: str, parts: str, x: Tensor, branches: int = 1) -> Tensor:
        content, gate, score = (f"{net}.{part}" for part in parts.split())
        hidden = self.linear(content, x, 6).tanh() * self.linear(gate, x, 6).sigmoid()
        return self.linear(score, hidden, branches).T


DTFD_GATE = "attention_V.0 attention_U.0 attention_weights"
CLAM_GATE = "attention_a.0 attention_b.0 attention_c"


def dsmil(net: Layers, x: Tensor) -> Answer:
    critical = net.linear("i_classifier.fc.0", x, 2).argmax(0)
    queries = net.linear("b_classifier.q.2", net.linear("b_classifier.q.0", x, 6).relu(), 6).tanh()
    scores = queries[critical] @ queries.T / 6**0.5
    pooled = scores.softmax(1) @ net.linear("b_classifier.v.1", x, WIDTH).relu()
    return functional.conv1d(pooled, *net.pair("b_classifier.fcc", 2, 2, WIDTH)), scores


def mil_lab_dsmil(net: Layers, x: Tensor) -> Answer:
    x = net.linear("patch_embed.0", x, 8).relu()
    top, critical = net.linear("i_classifier.inst_classifier", x, 2).max(0)
    queries = net.linear("b_classifier.q", x, 6)
    scores = queries[critical] @ queries.T / 6**0.5
    pooled = scores.softmax(1) @ net.linear("b_classifier.v.1", x, 8)
    pooled = functional.layer_norm(pooled, [8], *net.pair("b_classifier.norm", 8))
    net.pair("b_classifier.fcc", 3, 3, 8)
    return (functional.conv1d(pooled, *net.pair("classifier", 2, 2, 8))[:, 0] + top) / 2, scores


def mil_lab_abmil(net: Layers, x: Tensor) -> Answer:
    x = net.linear("patch_embed.3", net.linear("patch_embed.0", x, 8).relu(), 8).relu()
    scores = net.linear("global_attn.module.3", net.linear("global_attn.module.0", x, 6).tanh(), 1)
    return net.linear("classifier", scores.T.softmax(1) @ x, 3), scores


def dtfd(net: Layers, x: Tensor, distil: str) -> Answer:
    x = net.reduce("dim_reduction.fc1", x)
    scores, kept = net.gate("attention", DTFD_GATE, x)[0], []
    for group in range(min(4, len(x))):
        weighted = x[group::4] * scores[group::4].softmax(0)[:, None]
        order = (weighted @ net.pair("classifier.fc", 2, 8)[0].T).softmax(1)[:, 1].argsort()
        ends = x[group::4][order[[-1, 0]]]
        kept.append({"afs": weighted.sum(0)[None], "maxmin": ends, "max": ends[:1]}[distil])
    rows = torch.cat(kept)
    pooled = net.gate("att_classifier.attention", DTFD_GATE, rows).softmax(1) @ rows
    return net.linear("att_classifier.classifier.fc", pooled, 2), scores


def acmil(net: Layers, x: Tensor) -> Answer:
    x = net.reduce("dimreduction.fc1", x)
    weights = net.gate("attention", DTFD_GATE, x, 3).softmax(1).mean(0)
    net.pair("classifier.0.fc", 2, 8)
    return net.linear("Slide_classifier.fc", weights @ x, 2), weights.log()


def attention_mil(net: Layers, x: Tensor) -> Answer:
    x = net.linear("encoder.0", x, 8).relu()
    scores = net.linear("attention.2", net.linear("attention.0", x, 4).tanh(), 1).T
    mean = net.setdefault("head.1.running_mean", torch.randn(8))
    variance = net.setdefault("head.1.running_var", torch.rand(8) + 0.5)
    pooled = functional.batch_norm(scores.softmax(1) @ x, mean, variance, *net.pair("head.1", 8))
    return net.linear("head.3", pooled, 2), scores


def survival_amil(net: Layers, x: Tensor) -> Answer:
    x = net.linear("attention_net.0", x, 8).relu()
    scores = net.gate("attention_net.3", CLAM_GATE, x)
    return net.linear("classifier", net.linear("rho.0", scores.softmax(1) @ x, 6).relu(), 4), scores


PAPERS: dict[str, tuple[str, Callable[[Layers, Tensor], Answer], dict[str, Any]]] = {
    "dsmil": ("dsmil", dsmil, {}),
    "mil-lab-dsmil": ("dsmil", mil_lab_dsmil, {}),
    "mil-lab-abmil": ("abmil", mil_lab_abmil, {}),
    **{
        f"dtfd-{distil}": ("dtfd-mil", partial(dtfd, distil=distil), {"distil": distil})
        for distil in ("afs", "maxmin", "max")
    },
    "acmil": ("acmil", acmil, {}),
    "attention-mil": ("attention-mil", attention_mil, {}),
    "survival-amil": ("survival-amil", survival_amil, {}),
}


def run_dsmil(net: Any, x: Tensor, _: Tensor) -> Answer:  # noqa: ANN401
    """The library gives weights, and the product the scores before their softmax."""
    queries = net.q_nn(x[0])
    scores = queries @ queries[net.inst_classifier(x[0]).argmax()] / 6**0.5
    assert torch.allclose(scores.softmax(0), net(x, return_att=True)[1].flatten(), atol=1e-6)
    return net.predict(x, return_inst_pred=False), scores


def run_dtfd(net: Any, x: Tensor, _: Tensor) -> Answer:  # noqa: ANN401
    def deal(rows: Any, groups: int) -> list[Any]:  # noqa: ANN401
        return [np.sort(rows)[group::groups] for group in range(groups)]

    with patch("numpy.array_split", deal):
        logits = net(x, torch.ones(x.shape[:2]))
    pool = net.attention_pool if net.distill_mode == "afs" else net.u_attention_pool
    return logits, pool(x, return_att=True)[1]


def run_smooth(net: Any, x: Tensor, _: Tensor) -> Answer:  # noqa: ANN401
    return net(x), net.pool(x, return_att_dist=True)[1]


SHAPE = (WIDTH,)
LIBRARY: dict[str, tuple[str, Callable[[], nn.Module], Callable[..., Answer], dict[str, Any]]] = {
    "dsmil": ("dsmil", partial(models.DSMIL, SHAPE, 6), run_dsmil, {}),
    "dsmil-deep": ("dsmil", partial(models.DSMIL, SHAPE, 6, True, True), run_dsmil, {}),
    "dtfd": ("dtfd-mil", partial(models.DTFDMIL, SHAPE, 6), run_dtfd, {}),
    "dtfd-afs": (
        "dtfd-mil",
        partial(models.DTFDMIL, SHAPE, 6, 3, "afs"),
        run_dtfd,
        {"groups": 3, "distil": "afs"},
    ),
    "patch-gcn": (
        "patch-gcn",
        partial(models.PatchGCN, SHAPE, 2, 2, 8, 6),
        lambda net, x, adjacency: net(x, adjacency, return_att=True),
        {},
    ),
    "smooth": (
        "prob-smooth-abmil",
        partial(models.ProbSmoothABMIL, SHAPE, 3, "zero"),
        run_smooth,
        {},
    ),
    "sampled": (
        "prob-smooth-abmil",
        partial(models.ProbSmoothABMIL, SHAPE, 3, n_samples_test=400_000),
        run_smooth,
        {},
    ),
}


def connect(coords: list[list[int]]) -> Tensor:
    edges, weights = build_adj(np.array(coords) // 512, None, 1.42, len(coords) == 1)
    dense = torch.zeros(len(coords), len(coords))
    dense[*edges] = torch.tensor(normalize_adj(edges, weights, len(coords))).float()
    return dense[None]


@dataclass
class Settings:
    task: str
    ground_truth_label: str
    activation: object = functional.relu


def write_containers(weights: dict[str, Tensor], parts: dict[str, Tensor]) -> None:
    """The same weights, among what training scripts save beside them."""
    nested = {"model": {"pool_act": "relu", "transf_n_heads": 2}, "categories": ["low", "high"]}
    prefixed = {f"learner.aggregator.{key}": value for key, value in weights.items()}
    metadata = {
        "addict": addict.Dict(nested),
        "omegaconf": OmegaConf.create(nested),
        "argparse": Namespace(**nested, criterion=nn.CrossEntropyLoss()),
        "regression": Settings("regression", "ki67"),
    }
    for name, settings in metadata.items():
        content = {"state_dict": prefixed, "hyper_parameters": settings}
        torch.save(content, FOLDER / f"{name}.ckpt", pickle_protocol=4 if name == "addict" else 2)
    apart: dict[str, dict[str, Tensor]] = {}
    for key, value in parts.items():
        apart.setdefault(key.split(".")[0], {})[key.split(".", 1)[1]] = value
    torch.save({**apart, "best": torch.tensor(0.9)}, FOLDER / "in-parts.pth")
    torch.save(nn.Linear(2, 2), FOLDER / "whole-model.pt")


def write_feature_files(features: Tensor, corners: Tensor) -> None:
    """At 0.5 µm/px each has the patches of mil/features.h5."""
    with h5py.File(FOLDER / "stamp.h5", "w") as file:
        file["feats"], file["coords"] = features, corners / 2
        file.attrs.update(unit="um", tile_size_um=256, tile_size_px=224, extractor="uni")
    for folder in ("slideflow", "clam/pt_files", "clam/patches"):
        (FOLDER / folder).mkdir(parents=True, exist_ok=True)
    for path in ("slideflow/a.pt", "clam/pt_files/a.pt"):
        torch.save(features, FOLDER / path)
    np.savez(FOLDER / "slideflow/a.index.npz", corners + 256)
    config = {"extractor": {"class": "extractors.uni.UNIFeatures"}, "tile_px": 224, "tile_um": 256}
    (FOLDER / "slideflow/bags_config.json").write_text(json.dumps(config) + "\n")
    with h5py.File(FOLDER / "clam/patches/a.h5", "w") as file:
        file["coords"] = corners
        file["coords"].attrs.update(patch_size=512, patch_level=0)


@torch.no_grad()
def main() -> None:
    FOLDER.mkdir(exist_ok=True)
    torch.manual_seed(0)
    given = json.loads((REFERENCE / "mil/cases.json").read_text())["bags"]
    bags = [(torch.tensor(bag["features"]), connect(bag["coords"])) for bag in given]
    cases = {}
    stored: dict[str, dict[str, torch.Tensor]] = {}

    def record(name: str, architecture: str, options: object, answers: list[Answer]) -> None:
        expected = [[rounded(logits), rounded(scores)] for logits, scores in answers]
        cases[name] = {"architecture": architecture, "options": options, "expected": expected}
        save_file(stored[name], FOLDER / f"{name}.safetensors")

    for name, (architecture, forward, options) in PAPERS.items():
        layers = Layers()
        answers = [forward(layers, x) for x, _ in bags]
        stored[name] = dict(layers)
        record(name, architecture, options, answers)
    for name, (architecture, make, run, options) in LIBRARY.items():
        net = make().eval()
        for parameter in net.parameters():
            parameter.add_(0.2 * torch.randn_like(parameter))
        stored[f"torchmil-{name}"] = {key: each.clone() for key, each in net.state_dict().items()}
        answers = [run(net, x[None], adjacency) for x, adjacency in bags]
        record(f"torchmil-{name}", architecture, options, answers)
    write_reference("groups/cases.json", cases)
    transformer = models.TransformerABMIL(SHAPE, 6, transf_att_dim=8)
    write_containers(transformer.state_dict(), stored["dtfd-afs"])
    write_feature_files(bags[-1][0], torch.tensor(given[-1]["coords"]))


if __name__ == "__main__":
    main()

"""Our PyTorch statements of the models whose authors' code cannot be installed.

Their layers come from the real `nystrom-attention`, torchmil and torch-geometric.
"""

import numpy as np
import torch
from nystrom_attention import NystromAttention
from torch import Tensor, nn
from torch_geometric import nn as geometric
from torchmil.models.transmil import PPEG

WIDTH, TYPES = 10, 4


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


class Branches(nn.Module):
    """CellMIL's attention pooling, with the branches joined end to end."""

    def __init__(self, width: int, branches: int, joined: int, temperature: float = 1) -> None:
        super().__init__()
        self.temperature = temperature
        self.feature_extractor_part2 = nn.Sequential(nn.Linear(width, 8), nn.ReLU())
        self.attention = scorer(branches)
        self.classifier = nn.Sequential(nn.Linear(8 * joined, 3))

    def forward(self, bag: Tensor, return_att: bool) -> tuple[Tensor, Tensor]:
        cells = self.feature_extractor_part2(bag[0])
        scores = self.attention(cells).T / self.temperature
        return self.classifier((scores.softmax(1) @ cells).flatten()), scores.mean(0)


def scorer(outputs: int) -> nn.Sequential:
    return nn.Sequential(nn.Linear(8, 5), nn.Tanh(), nn.Dropout(), nn.Linear(5, outputs))


class Head4Type(Branches):
    def __init__(self, join: str, temperature: float = 1) -> None:
        super().__init__(WIDTH, TYPES, TYPES if join == "concatenation" else 1, temperature)
        self.join = join
        if join == "attention":
            self.aggregation_attention = scorer(1)

    def forward(self, bag: Tensor, types: Tensor, return_att: bool) -> tuple[Tensor, Tensor]:  # type: ignore[override]
        cells = self.feature_extractor_part2(bag[0])
        scores, logs = self.attention(cells) / self.temperature, torch.zeros(len(cells))
        for kind in types.unique():
            logs[types == kind] = scores[types == kind, kind].log_softmax(0)
        heads = torch.stack([logs[types == k].exp() @ cells[types == k] for k in range(TYPES)])
        if self.join == "concatenation":
            return self.classifier(heads.flatten()), logs
        counts = types.bincount(minlength=TYPES).float()
        if self.join == "attention":
            shares = self.aggregation_attention(heads)[:, 0].exp()
        else:
            fixed = torch.tensor([3, 2, 1, 0.5]) * (counts > 0)
            shares = {"mean": torch.ones(TYPES), "share": counts, "fixed": fixed}[self.join]
        return self.classifier(shares / shares.sum() @ heads), logs


class GraphMil(nn.Module):
    def __init__(self, layer: type[nn.Module], with_clam: bool) -> None:
        super().__init__()
        layers = [layer(WIDTH, 4, heads=3), layer(12, WIDTH, heads=2, concat=False)]
        self.gnn = nn.ModuleDict({"convs": nn.ModuleList(layers)})
        pool = ClamMultiBranch() if with_clam else Branches(WIDTH, 1, 1, 0.7)
        self.pooling_classifier = nn.ModuleDict({"net": pool})

    def forward(self, bag: Tensor, edges: Tensor, return_att: bool) -> tuple[Tensor, Tensor]:
        x, self.transitions = bag[0], []
        for layer in self.gnn["convs"]:
            x, ((sources, targets), shares) = layer(x, edges, return_attention_weights=True)
            self.transitions.append(
                torch.zeros(len(x), len(x)).index_put((targets, sources), shares.mean(1))
            )
            x = x.relu()
        return self.pooling_classifier["net"](x[None], return_att)


class SlideGraph(nn.Module):
    def __init__(
        self, aggregation: str | None, pooling: str, on_embeddings: bool, classes: int
    ) -> None:
        """With no `aggregation` its layers are GIN, and else EdgeConv."""
        super().__init__()

        def block(inputs: int) -> nn.Sequential:
            norm = nn.BatchNorm1d(6)
            nn.init.normal_(norm.running_mean, 0, 0.3)
            nn.init.uniform_(norm.running_var, 0.5, 2)
            return nn.Sequential(nn.Linear(inputs, 6), norm, nn.ReLU())

        self.first_h = block(WIDTH)
        self.nns = nn.ModuleList(block(12 if aggregation else 6) for _ in range(2))
        self.convs = nn.ModuleList(
            geometric.EdgeConv(net, aggregation) if aggregation else geometric.GINConv(net, 0.3)
            for net in self.nns
        )
        self.linears = nn.ModuleList(nn.Linear(6, classes) for _ in range(3))
        self.pool, self.on_embeddings = getattr(geometric, f"global_{pooling}_pool"), on_embeddings

    def forward(self, bag: Tensor, edges: Tensor, return_att: bool) -> tuple[Tensor, Tensor]:
        x = self.first_h(bag[0])
        nodes = self.linears[0](x)
        logits = self.pool(nodes, None)
        for layer, score in zip(self.convs, self.linears[1:], strict=True):
            x = layer(x, edges)
            if self.on_embeddings:
                logits = logits + score(self.pool(x, None))
            else:
                nodes, logits = nodes + score(x), logits + self.pool(score(x), None)
        return logits, nodes[:, -1] - (nodes[:, :-1].mean(1) if nodes.shape[1] > 1 else 0)

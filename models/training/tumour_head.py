"""The head of `tumour`: a score for each patch, seen with its neighbours, and attention pooling."""

import torch
from torch import Tensor, nn

from tumour_net import FEATURES, STAIN_FEATURES, TISSUE_FEATURES

HIDDEN = 64
SMOOTHINGS = 2
SHARPNESS = 1.0


class Scorer(nn.Module):
    """It is not shown the stain's features, which would tell it the laboratory."""

    def __init__(self) -> None:
        super().__init__()
        self.layers = nn.Sequential(
            nn.Linear(TISSUE_FEATURES, HIDDEN), nn.ReLU(), nn.Linear(HIDDEN, 1)
        )

    def forward(self, features: Tensor) -> Tensor:
        return self.layers(features[:, STAIN_FEATURES:])[:, 0]


def make_stain_check() -> nn.Sequential:
    """Gives the logit that a patch is not of an H&E section."""
    return nn.Sequential(
        nn.Linear(FEATURES, HIDDEN), nn.ReLU(), nn.Linear(HIDDEN, 1), nn.Flatten(0)
    )


def smooth(scores: Tensor, neighbours: Tensor) -> Tensor:
    for _ in range(SMOOTHINGS):
        scores = scores[neighbours].mean(1)
    return scores


def pool(attention: Tensor) -> Tensor:
    return ((SHARPNESS * attention).softmax(0) * attention).sum(0, keepdim=True)


class TumourHead(nn.Module):
    """Each calibration is a slope and an intercept."""

    def __init__(
        self,
        scorers: list[Scorer],
        stain_check: nn.Module,
        of_patch: tuple[float, float],
        of_slide: tuple[float, float],
        most_unfamiliar: float,
    ) -> None:
        super().__init__()
        self.scorers = nn.ModuleList(scorers)
        self.stain_check = stain_check
        self.of_patch = of_patch
        self.of_slide = of_slide
        self.most_unfamiliar = most_unfamiliar

    def forward(
        self, features: Tensor, neighbours: Tensor
    ) -> tuple[Tensor, Tensor, Tensor, Tensor]:
        scores = torch.stack([scorer(features) for scorer in self.scorers]).mean(0)
        attention = smooth(scores, neighbours)
        logits = self.of_slide[0] * pool(attention) + self.of_slide[1]
        probability = (self.of_patch[0] * attention + self.of_patch[1]).sigmoid()
        novelty = self.stain_check(features).sigmoid().mean(0, keepdim=True) / self.most_unfamiliar
        return logits, SHARPNESS * attention, probability, novelty

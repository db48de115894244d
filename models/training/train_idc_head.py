"""Train the `breast-idc` gated attention head on constructed bags.

It is told whether each bag holds tumour and what share of it, never which patches.

Run after train_idc_encoder.py. Prints validation scores, and with --test the reported ones.

Bags have 8 to 512 patches. Of 221 patients, 143 train, 33 choose the settings and 45 give the
scores.
"""

import argparse

import numpy as np
import torch
from sklearn.metrics import roc_auc_score
from torch import Tensor, nn
from torch.nn import functional

from augment import Array, to_input
from export import write_onnx
from fit import load
from idc_data import Patches, construct_bag, distort, read_splits
from train_idc_encoder import FEATURES, PatchClassifier

STEPS = 1500
BAGS_PER_STEP = 8
DISTORTED_COPIES = 3
SHARE_WEIGHT = 5


class GatedAttention(nn.Module):
    """Ilse, Tomczak and Welling 2018, equation 9, with a linear classifier."""

    def __init__(self, hidden: int = 32) -> None:
        super().__init__()
        self.content = nn.Linear(FEATURES, hidden)
        self.gate = nn.Linear(FEATURES, hidden)
        self.score = nn.Linear(hidden, 1, bias=False)
        self.classifier = nn.Linear(FEATURES, 1)

    def forward(self, features: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        attention = self.score(self.content(features).tanh() * self.gate(features).sigmoid())[:, 0]
        evidence = attention.softmax(0) * self.classifier(features)[:, 0]
        return evidence.sum(0, keepdim=True), attention, evidence


def bag_loss(head: GatedAttention, features: Tensor, tumour_share: float) -> Tensor:
    """The label alone leaves attention free to rank all but the top patches in any order."""
    logit, attention, _ = head(features)
    label, share = torch.tensor([float(tumour_share > 0)]), torch.tensor(tumour_share).float()
    share_loss = functional.binary_cross_entropy(attention.sigmoid().mean(), share)
    return functional.binary_cross_entropy_with_logits(logit, label) + SHARE_WEIGHT * share_loss


@torch.no_grad()
def encode(encoder: nn.Module, images: list[Array]) -> Tensor:
    return torch.cat([encoder(to_input(images[i : i + 256])) for i in range(0, len(images), 256)])


@torch.no_grad()
def report(name: str, head: GatedAttention, encoder: nn.Module, patches: Patches) -> None:
    rng, features = np.random.default_rng(1), encode(encoder, patches.images)
    positive = np.arange(1000) % 2 == 1
    logits = [head(features[construct_bag(patches.labels, p, rng)])[0].item() for p in positive]
    print(
        f"{name}: {len(set(patches.patients))} patients, {len(features)} patches,",
        f"bag AUROC {roc_auc_score(positive, logits):.4f},",
        f"patch AUROC of attention {roc_auc_score(patches.labels, head(features)[1]):.4f}",
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--test", action="store_true")
    with_test = parser.parse_args().test
    torch.manual_seed(0)
    rng, splits, patch_net = np.random.default_rng(0), read_splits(), PatchClassifier()
    load("breast-idc", patch_net)
    train = splits["train"]
    images = [distort(image, rng) for image in train.images * DISTORTED_COPIES]
    features, labels = encode(patch_net.encoder, images), np.tile(train.labels, DISTORTED_COPIES)

    head = GatedAttention()
    optimiser = torch.optim.Adam(head.parameters(), 1e-3, weight_decay=3e-3)
    schedule = torch.optim.lr_scheduler.CosineAnnealingLR(optimiser, STEPS)
    positive = np.arange(BAGS_PER_STEP) % 2 == 1
    for _ in range(STEPS):
        bags = [construct_bag(labels, p, rng) for p in positive]
        loss = torch.stack(
            [bag_loss(head, features[bag], labels[bag].mean()) for bag in bags]
        ).mean()
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
        schedule.step()

    for name in ["validation", "test"] if with_test else ["validation"]:
        report(name, head, patch_net.encoder, splits[name])
    write_onnx(
        head,
        "breast-idc/head.onnx",
        {"features": (features[:2], {0: "patches"})},
        ["logits", "attention", "evidence"],
    )


if __name__ == "__main__":
    main()

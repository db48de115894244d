"""Train the `breast-idc` patch encoder on patch labels. Resumes from its checkpoint."""

import cv2
import numpy as np
import torch
from sklearn.metrics import roc_auc_score
from torch import Tensor, nn
from torch.nn import functional

from augment import to_input
from blocks import Residual, conv_relu
from export import write_onnx
from fit import fit
from idc_data import PATCH_PX, Patches, distort, read_splits

FEATURES = 128
STEPS = 5000


class PatchClassifier(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.encoder = nn.Sequential(
            conv_relu(3, 32, 4, 2),
            conv_relu(32, 32),
            conv_relu(32, 64, 3, 2),
            Residual(64),
            conv_relu(64, FEATURES, 3, 2),
            conv_relu(FEATURES, FEATURES),
            nn.AdaptiveAvgPool2d(1),
            nn.Flatten(),
        )
        self.score = nn.Sequential(nn.Dropout(0.2), nn.Linear(FEATURES, 1))

    def forward(self, pixels: Tensor) -> Tensor:
        logits: Tensor = self.score(self.encoder(pixels))
        return logits[:, 0]


def batch_loss(net: PatchClassifier, patches: Patches, rng: np.random.Generator) -> Tensor:
    rows = rng.integers(len(patches.images), size=64)
    with torch.autocast("cpu", torch.bfloat16):
        logits = net(to_input([distort(patches.images[row], rng) for row in rows]))
    # Labels come from coarse outlines, so they are not taken as certain.
    targets = torch.from_numpy(patches.labels[rows]).float() * 0.94 + 0.03
    return functional.binary_cross_entropy_with_logits(logits.float(), targets)


def main() -> None:
    torch.manual_seed(0)
    cv2.setNumThreads(0)
    splits, net = read_splits(), PatchClassifier()
    held_out = splits["validation"]
    fit(
        "breast-idc",
        net,
        lambda rng: batch_loss(net, splits["train"], rng),
        lambda: f"AUROC {roc_auc_score(held_out.labels, net(to_input(held_out.images))):.4f}",
        STEPS,
        rate=2e-3,
        decay=0.2,
    )
    write_onnx(
        net.encoder,
        "breast-idc/encoder.onnx",
        {"pixels": (torch.zeros(1, 3, PATCH_PX, PATCH_PX), {0: "patches"})},
        ["features"],
    )


if __name__ == "__main__":
    main()

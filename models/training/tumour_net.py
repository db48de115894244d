"""The encoder of `tumour`: three stages of ResNet-18 with one block each, to be cheap."""

from typing import cast

import numpy as np
import torch
from huggingface_hub import hf_hub_download
from safetensors.torch import load_file
from torch import Tensor, nn

from blocks import Residual, conv, conv_relu

MPP = 1.0
PATCH_PX = 96
# The first stage's features keep the stain, which the check for unfamiliar input needs.
STAIN_FEATURES = 64
TISSUE_FEATURES = 384
FEATURES = STAIN_FEATURES + TISSUE_FEATURES
KERNEL_DEVIATION = 0.06
IMAGENET_MEAN = np.array([0.485, 0.456, 0.406], np.float32)
IMAGENET_STD = np.array([0.229, 0.224, 0.225], np.float32)


class Halving(nn.Module):
    def __init__(self, inputs: int, outputs: int) -> None:
        super().__init__()
        self.body = nn.Sequential(conv_relu(inputs, outputs, 3, 2), conv(outputs, outputs))
        self.shortcut = conv(inputs, outputs, 1, 2)

    def forward(self, x: Tensor) -> Tensor:
        return (self.shortcut(x) + self.body(x)).relu()


class TumourEncoder(nn.Module):
    """Takes RGB in -1..1. The stem and the first stage stay ImageNet's, which halves a step."""

    def __init__(self) -> None:
        super().__init__()
        self.stem = nn.Sequential(conv_relu(3, 64, 7, 2), nn.MaxPool2d(3, 2, 1))
        self.stage1 = Residual(64)
        self.stage2 = Halving(64, 128)
        self.stage3 = Halving(128, 256)
        self.top = conv_relu(256, TISSUE_FEATURES, 1)
        self.norm = nn.BatchNorm1d(FEATURES, affine=False)

    def run_stages(self, pixels: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        with torch.no_grad():
            early = self.stage1(self.stem(pixels))
        middle = self.stage2(early)
        return early, middle, self.top(self.stage3(middle))

    def pool(self, early: Tensor, late: Tensor) -> Tensor:
        return self.norm(torch.cat([early.mean((2, 3)), late.mean((2, 3))], 1))

    def forward(self, pixels: Tensor) -> Tensor:
        early, _, late = self.run_stages(pixels)
        return self.pool(early, late)

    def freeze_early_layers(self, pixels: Tensor) -> None:
        """Fits their batch norms to a sample of tissue, and folds those into the kernels."""
        early = nn.Sequential(self.stem, self.stage1).requires_grad_(False)
        torch.optim.swa_utils.update_bn([pixels], early)
        for block in early.eval().modules():
            if isinstance(block, nn.Sequential) and isinstance(block[0], nn.Conv2d):
                block[0] = nn.utils.fuse_conv_bn_eval(block[0], cast(nn.BatchNorm2d, block[1]))
                block[1] = nn.Identity()

    def start_from_imagenet(self) -> None:
        weights = load_file(hf_hub_download("timm/resnet18.a1_in1k", "model.safetensors"))
        pairs = {"stem.0": ("conv1", "bn1")}
        for stage in (1, 2, 3):
            block = f"layer{stage}.0"
            pairs[f"stage{stage}.body.0"] = (f"{block}.conv1", f"{block}.bn1")
            pairs[f"stage{stage}.body.1"] = (f"{block}.conv2", f"{block}.bn2")
            if stage > 1:
                pairs[f"stage{stage}.shortcut"] = (f"{block}.downsample.0", f"{block}.downsample.1")
        for ours, theirs in pairs.items():
            for index, name in enumerate(theirs):
                for key, tensor in self.get_submodule(f"{ours}.{index}").state_dict().items():
                    if tensor.ndim > 0:
                        tensor.copy_(weights[f"{name}.{key}"])
        # The batch norms undo this, and kernels as large as these would hardly learn.
        for kernel in (each.data for each in self.parameters() if each.ndim == 4):
            kernel *= KERNEL_DEVIATION / kernel.std()

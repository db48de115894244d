"""A U-Net for the nuclei of immunostains, on the first stages of an ImageNet ResNet-18.

It keeps as many of those blocks as let it cost less per mm² than the network for H&E.
"""

import torch
from huggingface_hub import hf_hub_download
from safetensors.torch import load_file
from torch import Tensor, nn

from blocks import conv
from feature_maps import MAP_FEATURES
from nuclei_net import Up

MPP = 0.5
ENCODER = "timm/resnet18.a1_in1k"


class Block(nn.Module):
    """Under the names that the published weights use."""

    def __init__(self, inputs: int, outputs: int) -> None:
        super().__init__()
        stride = outputs // inputs
        self.conv1, self.bn1 = conv(inputs, outputs, 3, stride)
        self.conv2, self.bn2 = conv(outputs, outputs)
        self.downsample = conv(inputs, outputs, 1, stride) if stride > 1 else nn.Identity()

    def forward(self, x: Tensor) -> Tensor:
        inner = self.bn1(self.conv1(x)).relu_()
        return (self.downsample(x) + self.bn2(self.conv2(inner))).relu_()


class Encoder(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.conv1, self.bn1 = conv(3, 64, 7, 2)
        self.layer1 = nn.Sequential(Block(64, 64))
        self.layer2 = nn.Sequential(Block(64, 128), Block(128, 128))
        self.layer3 = nn.Sequential(Block(128, 256))

    def load_pretrained(self) -> None:
        published = load_file(hf_hub_download(ENCODER, "model.safetensors"))
        self.load_state_dict({name: published[name] for name in self.state_dict()})

    def forward(self, pixels: Tensor) -> tuple[Tensor, Tensor, Tensor, Tensor]:
        x2 = self.bn1(self.conv1(pixels)).relu_()
        x4 = self.layer1(torch.max_pool2d(x2, 3, 2, 1))
        x8 = self.layer2(x4)
        return x2, x4, x8, self.layer3(x8)


class ImmunoNet(nn.Module):
    """Takes evenly lit RGB in -1..1.

    Returns `shape` as NucleiNet does, the logits of "tumour" and of "positive" at a quarter of the
    resolution, and the layers at a quarter and an eighth.
    """

    def __init__(self) -> None:
        super().__init__()
        self.encoder = Encoder()
        self.skip2 = conv(64, 32, 1)
        self.up8, self.up4, self.up2 = Up(256, 128), Up(128, 64), Up(64, 32)
        self.shape = nn.Sequential(nn.Conv2d(32, 4 * 4, 1), nn.PixelShuffle(2))
        self.calls = nn.Conv2d(64, 2, 1)
        self.imitation = nn.Conv2d(128, MAP_FEATURES, 1)

    def forward(self, pixels: Tensor) -> tuple[Tensor, Tensor, Tensor, Tensor]:
        x2, x4, x8, x16 = self.encoder(pixels)
        y8 = self.up8(x16, x8)
        y4 = self.up4(y8, x4)
        return self.shape(self.up2(y4, self.skip2(x2))), self.calls(y4), y4, y8

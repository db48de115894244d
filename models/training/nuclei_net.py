"""A U-Net for nuclei at 0.4 to 0.6 µm/px, shaped for WebAssembly.

Dense 3 x 3 convolutions are the only fast kernels there, and none of them runs at full
resolution: the last one predicts 2 x 2 pixels at once.
"""

from torch import Tensor, nn
from torch.nn import functional

from blocks import Residual, conv, conv_relu

CLASSES = ("Epithelial", "Inflammatory", "Connective", "Other")
OFFSET_UNIT_PX = 4.0


class Up(nn.Module):
    def __init__(self, inputs: int, outputs: int) -> None:
        super().__init__()
        self.narrow = conv(inputs, outputs, 1)
        self.mix = conv_relu(outputs, outputs)

    def forward(self, coarse: Tensor, skip: Tensor) -> Tensor:
        return self.mix(skip + functional.interpolate(self.narrow(coarse), scale_factor=2.0))


class NucleiNet(nn.Module):
    """Takes RGB in -1..1.

    Returns `shape` (foreground logit, core logit, x and y offset to the nucleus' centre)
    at the input's resolution, and class logits at a quarter of it.
    """

    def __init__(self, widths: tuple[int, int, int, int] = (32, 64, 128, 160)) -> None:
        super().__init__()
        w2, w4, w8, w16 = widths
        self.down2 = nn.Sequential(conv_relu(3, w2, 4, 2), conv_relu(w2, w2))
        self.down4 = nn.Sequential(conv_relu(w2, w4, 3, 2), Residual(w4))
        self.down8 = nn.Sequential(conv_relu(w4, w8, 3, 2), Residual(w8))
        self.down16 = nn.Sequential(conv_relu(w8, w16, 3, 2), conv_relu(w16, w16))
        self.up8, self.up4, self.up2 = Up(w16, w8), Up(w8, w4), Up(w4, w2)
        self.shape = nn.Sequential(nn.Conv2d(w2, 4 * 4, 1), nn.PixelShuffle(2))
        self.classes = nn.Conv2d(w4, len(CLASSES), 1)

    def run_layers(self, pixels: Tensor) -> tuple[Tensor, Tensor, Tensor, Tensor]:
        """The way up, from a sixteenth of the input's resolution to half of it."""
        x2 = self.down2(pixels)
        x4 = self.down4(x2)
        x8 = self.down8(x4)
        y16 = self.down16(x8)
        y8 = self.up8(y16, x8)
        y4 = self.up4(y8, x4)
        return y16, y8, y4, self.up2(y4, x2)

    def forward(self, pixels: Tensor) -> tuple[Tensor, Tensor]:
        _, _, y4, y2 = self.run_layers(pixels)
        return self.shape(y2), self.classes(y4)

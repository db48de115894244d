"""Write what Pillow, PyTorch and WSInfer give on real tissue, for models from Hugging Face.

It needs an environment of its own, with wsinfer 0.6.1 and the zarr 2 that this takes.

The models are two ResNets of timm's, and one ResNet, ViT and DINOv2 of transformers'. WSInfer runs
on CMU-1-Small-Region.svs, with a ResNet-18 whose last layer was fitted to it. On a slide of over
2,048 px our mask's thumbnail is resampled a little differently from WSInfer's, so a patch at the
tissue's edge may differ.
"""

import csv
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import openslide
import timm
import torch
import transformers
from PIL import Image
from sklearn.linear_model import LogisticRegression
from torch import Tensor
from wsinfer.modellib.models import LocalModelTorchScript
from wsinfer.modellib.run_inference import run_inference
from wsinfer.patchlib import segment_and_patch_directory_of_slides
from wsinfer.wsi import set_backend
from wsinfer_zoo.client import ModelConfiguration

from product import DATA, rounded, write_reference

FIELD = DATA / "nuclei" / "consep" / "train_1.jpg"
SLIDE = DATA / "slides" / "CMU-1-Small-Region.svs"
SIDE_PX = 350
IMAGENET = {"mean": [0.485, 0.456, 0.406], "std": [0.229, 0.224, 0.225]}
WSINFER_CONFIG = {
    "spec_version": "1.0",
    "architecture": "resnet18",
    "num_classes": 2,
    "class_names": ["Pale", "Dark"],
    "patch_size_pixels": 175,
    "spacing_um_px": 0.8,
    "transform": [
        {"name": "Resize", "arguments": {"size": 224}},
        {"name": "ToTensor"},
        {"name": "Normalize", "arguments": IMAGENET},
    ],
}


def to_input(picture: Image.Image, resample: int, mean: list[float], std: list[float]) -> Tensor:
    pixels = np.asarray(picture.convert("RGB").resize((224, 224), resample)) / 255
    return torch.from_numpy((pixels - mean) / std).float().permute(2, 0, 1)[None]


def encode(name: str) -> dict[str, Any]:
    """The whole patch, with no centre crop."""
    patch = Image.open(FIELD).crop((0, 0, SIDE_PX, SIDE_PX))
    if name.startswith("timm/"):
        net = timm.create_model(f"hf_hub:{name}", pretrained=True, num_classes=0).eval()
        features = net(to_input(patch, Image.Resampling.BICUBIC, **IMAGENET))
    else:
        given = transformers.AutoImageProcessor.from_pretrained(name)
        pixels = to_input(patch, given.resample, given.image_mean, given.image_std)
        result = transformers.AutoModel.from_pretrained(name).eval()(pixels)
        features = result.pooler_output if "resnet" in name else result.last_hidden_state[:, 0]
    features = features.flatten()
    return {
        "width": len(features),
        "range": np.ptp(features.numpy()).item(),
        "values": rounded(features[::16]),
    }


def run_wsinfer() -> dict[str, Any]:
    """With a ResNet-18 whose last layer is fitted to tell the slide's darker patches."""
    slide = openslide.OpenSlide(SLIDE)
    corners = np.random.default_rng(0).integers((600, 700), (1500, 2600), (40, 2))
    patches = [slide.read_region((x, y), 0, (280, 280)) for x, y in corners.tolist()]
    pixels = torch.cat([to_input(each, Image.Resampling.BILINEAR, **IMAGENET) for each in patches])
    net = timm.create_model("hf_hub:timm/resnet18.a1_in1k", pretrained=True, num_classes=2).eval()
    brightness = pixels.mean((1, 2, 3))
    features = net.forward_head(net.forward_features(pixels), pre_logits=True)
    fitted = LogisticRegression(C=0.3).fit(features, brightness < brightness.median())
    net.fc.weight[0], net.fc.bias[0] = 0, 0
    net.fc.weight[1], net.fc.bias[1] = (
        torch.from_numpy(fitted.coef_[0].round(4)),
        fitted.intercept_[0].round(4),
    )
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "slides").mkdir()
        (folder / "slides" / SLIDE.name).symlink_to(SLIDE)
        torch.jit.trace(net, pixels[:1]).save(folder / "model.pt")
        config = ModelConfiguration.from_dict(WSINFER_CONFIG)
        slides, results = folder / "slides", folder / "out"
        set_backend("openslide")
        segment_and_patch_directory_of_slides(
            slides, results, config.patch_size_pixels, config.spacing_um_px
        )
        run_inference(slides, results, LocalModelTorchScript(config, str(folder / "model.pt")))
        with open(folder / "out" / "model-outputs-csv" / f"{SLIDE.stem}.csv") as file:
            rows = list(csv.reader(file))
    return {
        "config": WSINFER_CONFIG,
        "weight": rounded(net.fc.weight),
        "bias": rounded(net.fc.bias),
        "rows": rows,
    }


def resize_pattern() -> list[dict[str, Any]]:
    cases = []
    for side, to in ((13, 8), (5, 9), (31, 8)):
        pixels = (np.arange(side * side * 3) ** 2 % 251).astype(np.uint8).reshape(side, side, 3)
        for name in ("bilinear", "bicubic"):
            resized = Image.fromarray(pixels).resize((to, to), Image.Resampling[name.upper()])
            cases.append({"side": side, "to": to, "filter": name, "rgb": resized.tobytes().hex()})
    return cases


if __name__ == "__main__":
    names = [
        "timm/resnet18.a1_in1k",
        "timm/resnet50.a1_in1k",
        "microsoft/resnet-50",
        "google/vit-base-patch16-224",
        "facebook/dinov2-small",
    ]
    with torch.no_grad():
        encoders = {name: encode(name) for name in names}
        write_reference(
            "published.json",
            {"pillow": resize_pattern(), "encoders": encoders, "wsinfer": run_wsinfer()},
        )

"""Write what timm and transformers give for each layout of network, with seeded weights.

None is stored: they follow from their shapes by a formula that `e2e/support/seeded.ts` has too.
"""

import json
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import timm
import torch
import transformers
from safetensors.torch import load_file, save_file
from timm.layers import SwiGLUPacked, resample_abs_pos_embed
from torch import Tensor, nn

from product import rounded, write_reference

Case = dict[str, Any]
COLOURS = {"mean": [0.5] * 3, "std": [0.5] * 3}
KEPT_OUTPUTS = 24
SMALL_VIT = {"embed_dim": 24, "depth": 2, "num_heads": 3, "init_values": 1.0}
GATED = {"mlp_layer": SwiGLUPacked, "act_layer": nn.SiLU}
SMALL_TRANSFORMER = {"hidden_size": 24, "num_hidden_layers": 2, "num_attention_heads": 2}
SMALL_RESNET = {"embedding_size": 8, "hidden_sizes": [16, 32, 48, 64], "depths": [1, 2, 1, 2]}


def draw_noise(shape: list[int], seed: int) -> Tensor:
    """Even in -1..1."""
    bits = (np.arange(np.prod(shape), dtype=np.uint32) + np.uint32(seed * 7919)) * np.uint32(
        2654435761
    )
    bits = (bits ^ (bits >> 15)) * np.uint32(2246822519)
    return torch.from_numpy((bits ^ (bits >> 13)) / 2**31 - 1).float().reshape(shape)


def seed_weights(stored: dict[str, Tensor]) -> dict[str, Tensor]:
    weights = {}
    for seed, (name, tensor) in enumerate(stored.items()):
        noise = draw_noise(list(tensor.shape), seed)
        if tensor.ndim > 1:
            weights[name] = noise * (1 if len(tensor) == 1 else (5 / tensor[0].numel()) ** 0.5)
        else:
            weights[name] = noise / 4 + (0 if name.endswith(("bias", "mean")) else 1)
    return weights


def describe(config: Case, stored: dict[str, Tensor], output: Tensor, **answers: object) -> Case:
    shapes = {name: list(tensor.shape) for name, tensor in stored.items()}
    values = rounded(output[0, :: 1 + output.shape[1] // KEPT_OUTPUTS])
    return {
        "config": config,
        "answers": answers,
        "shapes": shapes,
        "width": output.shape[1],
        "values": values,
    }


def run_module(net: nn.Module, side: int, config: Case, **answers: object) -> Case:
    stored = seed_weights({name: each for name, each in net.state_dict().items() if each.ndim > 0})
    net.load_state_dict(stored, strict=False)
    return describe(config, stored, net.eval()(draw_noise([1, 3, side, side], 0)), **answers)


def timm_config(architecture: str, side: int, **fields: object) -> Case:
    return {
        "architecture": architecture,
        "pretrained_cfg": {"input_size": [3, side, side], **COLOURS},
        **fields,
    }


def wsinfer_config(architecture: str, side: int, classes: list[str]) -> Case:
    return {
        "spec_version": "1.0",
        "architecture": architecture,
        "num_classes": len(classes),
        "class_names": classes,
        "patch_size_pixels": 350,
        "spacing_um_px": 0.25,
        "transform": [{"name": "Resize", "arguments": {"size": side}}, {"name": "ToTensor"}],
    }


class PreActivationBlock(nn.Module):
    def __init__(self, inputs: int, outputs: int, stride: int) -> None:
        super().__init__()
        self.bn1, self.bn2 = nn.BatchNorm2d(inputs), nn.BatchNorm2d(outputs)
        self.conv1 = nn.Conv2d(inputs, outputs, 3, stride, 1, bias=False)
        self.conv2 = nn.Conv2d(outputs, outputs, 3, 1, 1, bias=False)
        self.shortcut = nn.Sequential(
            *[nn.Conv2d(inputs, outputs, 1, stride, bias=False)][: stride - 1]
        )

    def forward(self, x: Tensor) -> Tensor:
        active = self.bn1(x).relu()
        return self.conv2(self.bn2(self.conv1(active)).relu()) + (
            self.shortcut(active) if len(self.shortcut) else x
        )


def make_pre_activation() -> nn.Module:
    net = nn.Sequential()
    net.add_module("conv1", nn.Conv2d(3, 8, 7, 2, 3, bias=False))
    net.add_module("pool", nn.MaxPool2d(3, 2, 1))
    for stage, width in enumerate((8, 16, 32, 64), 1):
        first = PreActivationBlock(max(width // 2, 8), width, min(stage, 2))
        net.add_module(f"layer{stage}", nn.Sequential(first, PreActivationBlock(width, width, 1)))
    net.add_module("mean", nn.Sequential(nn.AdaptiveAvgPool2d(1), nn.Flatten()))
    net.add_module("linear", nn.Linear(64, 1))
    return net


def make_inception_without_norms() -> nn.Module:
    net = timm.create_model("inception_v4", num_classes=2)
    for unit in [each for each in net.modules() if hasattr(each, "bn")]:
        unit.conv.bias, unit.bn = nn.Parameter(torch.zeros(unit.conv.out_channels)), nn.ReLU()
    return net


def make_tiatoolbox() -> nn.Module:
    net = nn.Sequential()
    parts = list(timm.create_model("resnet18", channels=(8, 16, 32, 64)).children())
    net.add_module("feat_extract", nn.Sequential(*parts[:-1]))
    net.add_module("classifier", nn.Linear(64, 3))
    return net


def run_clam() -> Case:
    net = timm.create_model("resnet50", channels=(4, 8, 16, 32), num_classes=0)
    net.forward = lambda x: net.forward_intermediates(x, indices=[3], intermediates_only=True)[
        0
    ].mean((2, 3))
    return run_module(net, 64, timm_config("resnet50", 64), stages=3)


def run_timm_vit(name: str, side: int, **options: object) -> Case:
    net = timm.create_model(name, img_size=side, num_classes=0, **SMALL_VIT, **options)
    pooling = options.get("global_pool", "token")
    config = timm_config(name, side, model_args={"num_heads": 3}, global_pool=pooling)
    if side != 518:
        return run_module(net, side, config)
    stored = seed_weights(net.state_dict())
    used = timm.create_model(name, img_size=224, num_classes=0, **SMALL_VIT, **options)
    positions = resample_abs_pos_embed(stored["pos_embed"], [16, 16], num_prefix_tokens=0)
    used.load_state_dict(stored | {"pos_embed": positions})
    return describe(config, stored, used.eval()(draw_noise([1, 3, 224, 224], 0)))


def run_uni2() -> Case:
    """As its model card builds it, but one block deep. Its config names no heads."""
    name = "vit_giant_patch14_224"
    options = {"embed_dim": 1536, "num_heads": 24, "no_embed_class": True, "reg_tokens": 8}
    net = timm.create_model(
        name, img_size=28, depth=1, mlp_ratio=1 / 16, num_classes=0, **options, **GATED
    )
    return run_module(net, 28, timm_config(name, 28))


def run_virchow2() -> Case:
    """Its authors join the class token with the mean of the patches, after four registers."""
    name = "vit_huge_patch14_224"
    net = timm.create_model(name, img_size=56, num_classes=0, reg_tokens=4, **SMALL_VIT, **GATED)
    net.forward_head = lambda x, **_: torch.cat([x[:, 0], x[:, 5:].mean(1)], -1)
    given = {"num_heads": 3, "mlp_ratio": 5.3375, "global_pool": ""}
    return run_module(net, 56, timm_config(name, 56, model_args=given))


def run_transformers(kind: str, task: str, side: int, **options: object) -> Case:
    """By way of a saved folder, whose names for the weights are not always those in memory."""
    maker = getattr(transformers, kind + task)
    with tempfile.TemporaryDirectory() as folder:
        maker(getattr(transformers, f"{kind}Config")(**options)).save_pretrained(folder)
        path = Path(folder) / "model.safetensors"
        stored = seed_weights(
            {name: each for name, each in load_file(path).items() if each.ndim > 0}
        )
        save_file(stored, path, {"format": "pt"})
        result = maker.from_pretrained(folder).eval()(draw_noise([1, 3, side, side], 0))
        config = json.loads((Path(folder) / "config.json").read_text())
    if task != "Model":
        return describe(config, stored, result.logits, mpp=1, classes=["a", "b"])
    return describe(
        config,
        stored,
        result.pooler_output.flatten(1) if kind == "ResNet" else result.last_hidden_state[:, 0],
    )


CASES: dict[str, Callable[[], Case]] = {
    "WSInfer's ResNet-34": lambda: run_module(
        timm.create_model("resnet34", channels=(8, 16, 32, 64), num_classes=2),
        64,
        wsinfer_config("resnet34", 64, ["a", "b"]),
    ),
    "WSInfer's pre-activation ResNet": lambda: run_module(
        make_pre_activation(), 64, wsinfer_config("preactresnet34", 64, ["a"])
    ),
    "WSInfer's Inception-v4": lambda: run_module(
        make_inception_without_norms(), 107, wsinfer_config("inception_v4nobn", 107, ["a", "b"])
    ),
    "TIAToolbox's ResNet": lambda: run_module(
        make_tiatoolbox(), 64, wsinfer_config("resnet18", 64, ["a", "b", "c"])
    ),
    "CLAM's ResNet-50": run_clam,
    "timm's ViT with layer scale": lambda: run_timm_vit("vit_large_patch16_224", 64),
    "timm's ViT, averaged": lambda: run_timm_vit("vit_small_patch8_224", 32, global_pool="avg"),
    "timm's ViT with placed registers": lambda: run_timm_vit(
        "vit_huge_patch14_224", 56, reg_tokens=4, **GATED
    ),
    "timm's DINOv2 with registers": lambda: run_timm_vit("vit_giant_patch14_reg4_dinov2", 518),
    "UNI2-h": run_uni2,
    "Virchow2": run_virchow2,
    "transformers' basic ResNet": lambda: run_transformers(
        "ResNet", "Model", 224, layer_type="basic", **SMALL_RESNET
    ),
    "transformers' ResNet that strides first": lambda: run_transformers(
        "ResNet", "ForImageClassification", 224, downsample_in_bottleneck=True, **SMALL_RESNET
    ),
    "transformers' ViT": lambda: run_transformers(
        "ViT", "Model", 64, image_size=64, intermediate_size=40, **SMALL_TRANSFORMER
    ),
    "transformers' ViT classifier": lambda: run_transformers(
        "ViT",
        "ForImageClassification",
        64,
        image_size=64,
        intermediate_size=40,
        **SMALL_TRANSFORMER,
    ),
    "transformers' gated DINOv2 classifier": lambda: run_transformers(
        "Dinov2",
        "ForImageClassification",
        224,
        image_size=518,
        use_swiglu_ffn=True,
        **SMALL_TRANSFORMER,
    ),
    "transformers' DINOv2 with registers": lambda: run_transformers(
        "Dinov2WithRegisters", "Model", 224, image_size=518, patch_size=14, **SMALL_TRANSFORMER
    ),
}

if __name__ == "__main__":
    with torch.no_grad():
        write_reference("layouts.json", {name: run() for name, run in CASES.items()})

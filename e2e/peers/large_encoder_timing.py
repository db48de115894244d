"""Write an untrained ViT-H/14 and a picture to FOLDER. Prints JSON: PyTorch's features and time."""

import json
import sys
import time
from pathlib import Path

import numpy as np
import timm
import torch
from PIL import Image
from safetensors.torch import save_file

ARCHITECTURE, SIDE = "vit_huge_patch14_224", 224

folder = Path(sys.argv[1])
folder.mkdir(parents=True)
torch.manual_seed(0)
net = timm.create_model(ARCHITECTURE, num_classes=0).eval()
save_file(net.state_dict(), folder / "model.safetensors")
pixels = {"input_size": [3, SIDE, SIDE], "mean": [0.5] * 3, "std": [0.5] * 3}
config = {"architecture": ARCHITECTURE, "num_classes": 0, "pretrained_cfg": pixels}
(folder / "config.json").write_text(json.dumps(config))

picture = np.random.default_rng(0).integers(256, size=(SIDE, SIDE, 3), dtype=np.uint8)
Image.fromarray(picture).save(folder / "picture.png")
start = time.perf_counter()
with torch.no_grad():
    features = net(torch.from_numpy(picture).permute(2, 0, 1)[None] / 127.5 - 1)[0]
print(json.dumps({"seconds": time.perf_counter() - start, "features": features.tolist()}))

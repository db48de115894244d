"""Score the 8-bit twins of `breast-idc` and `quality` beside the networks that they stand for.

`score_nuclei.py --variant fast` scores the narrow network of `nuclei`.
"""

import numpy as np
from onnxruntime import InferenceSession
from sklearn.metrics import roc_auc_score

import idc_data
import quality_data
from augment import Array, to_input
from sources import MODELS


def run(path: str, images: list[Array]) -> Array:
    session = InferenceSession(MODELS / path)
    name = session.get_inputs()[0].name
    return np.concatenate(
        [session.run(None, {name: to_input([image]).contiguous().numpy()})[0] for image in images]
    )


def main() -> None:
    patches, head = (
        idc_data.read_splits()["test"],
        InferenceSession(MODELS / "breast-idc/head.onnx"),
    )
    for file in ("encoder.onnx", "encoder.int8.onnx"):
        features = run(f"breast-idc/{file}", patches.images)
        attention = head.run(["attention"], {"features": features})[0]
        print(f"breast-idc, {file}: patch AUROC {roc_auc_score(patches.labels, attention):.4f}")

    unseen, rng = quality_data.read_fields("val"), np.random.default_rng(0)
    images = [quality_data.paint(unseen[at % len(unseen)], rng)[0] for at in range(400)]
    full, fast = (
        run(f"quality/{file}", images).argmax(1) for file in ("network.onnx", "network.int8.onnx")
    )
    print(f"quality: the same class at {(full == fast).mean():.4f} of pixels")


if __name__ == "__main__":
    main()

"""Write `breast-idc`'s features of each patient, a folder a split, for describe-features.ts."""

import sys
from pathlib import Path

import numpy as np
import onnxruntime

from augment import to_input
from idc_data import read_splits


def main(out: Path) -> None:
    session = onnxruntime.InferenceSession(
        Path(__file__).parents[1] / "breast-idc" / "encoder.onnx"
    )
    for split, patches in read_splits().items():
        (out / split).mkdir(parents=True, exist_ok=True)
        for patient in np.unique(patches.patients):
            pixels = to_input(
                [patches.images[row] for row in np.flatnonzero(patches.patients == patient)]
            )
            np.save(
                out / split / f"{patient}.npy",
                session.run(None, {session.get_inputs()[0].name: pixels.numpy()})[0],
            )


if __name__ == "__main__":
    main(Path(sys.argv[1]))

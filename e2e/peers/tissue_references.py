"""Write e2e/reference/tissue.json from OpenCV, scikit-image and TIAToolbox, on made-up tissue.

Given two picture files, it takes those instead, and prints the result.

TIAToolbox stops Vahadane's dictionary learning after three rounds, so that method is compared with
scikit-learn's, run to its end.
"""

import base64
import json
import sys
from pathlib import Path

import cv2
import numpy as np
from numpy.typing import NDArray
from skimage import color, filters
from sklearn.decomposition import DictionaryLearning
from tiatoolbox.tools import stainnorm
from tiatoolbox.utils.misc import get_luminosity_tissue_mask
from tiatoolbox.utils.transforms import rgb2od

SIDE = 64
Pixels = NDArray[np.uint8]


def tissue(seed: int, stains: list[list[float]]) -> Pixels:
    rng = np.random.default_rng(seed)
    amounts = np.stack(
        [cv2.GaussianBlur(rng.normal(size=(SIDE, SIDE)), (0, 0), 1) for _ in stains], 2
    )
    nuclei = (5 * amounts[..., 0] - 0.5).clip(0)
    density = np.stack([nuclei, (0.9 + 2 * amounts[..., 1] - nuclei).clip(0)], 2) @ np.array(stains)
    density[np.hypot(*np.mgrid[:SIDE, :SIDE]) > SIDE] = 0
    return (
        (254 * np.exp(-density) + rng.normal(0, 0.5, density.shape)).clip(0, 255).astype(np.uint8)
    )


def packed(array: NDArray[np.generic]) -> str:
    return base64.b64encode(array.astype(np.uint8).tobytes()).decode()


def sparse_stains(image: Pixels) -> list[list[float]]:
    """Vahadane's factorisation run to its end, where TIAToolbox stops after three rounds."""
    densities = rgb2od(image.copy()).reshape(-1, 3)[get_luminosity_tissue_mask(image, 0.8).ravel()]
    learner = DictionaryLearning(
        2,
        alpha=0.1,
        fit_algorithm="cd",
        positive_code=True,
        positive_dict=True,
        max_iter=100,
        random_state=0,
    )
    return sorted(
        learner.fit(densities[:: len(densities) // 1500]).components_.tolist(), reverse=True
    )


def results(source: Pixels, target: Pixels) -> dict[str, object]:
    saturation = cv2.medianBlur(cv2.cvtColor(source, cv2.COLOR_RGB2HSV)[..., 1], 7)
    found = {
        "source": source,
        "target": target,
        "otsu": cv2.threshold(saturation, 0, 1, cv2.THRESH_OTSU)[1],
        "sharp": filters.gaussian(np.abs(filters.laplace(color.rgb2gray(source))), 3) > 0.02,
    }
    for method in ("reinhard", "macenko"):
        normaliser = stainnorm.get_normalizer(method)
        normaliser.fit(target.copy())
        found[method] = normaliser.transform(source.copy())
    return {key: packed(value) for key, value in found.items()} | {
        "vahadane": sparse_stains(source)
    }


if __name__ == "__main__":
    if len(sys.argv) > 1:
        print(
            json.dumps(
                results(
                    *(
                        np.asarray(cv2.imread(path, cv2.IMREAD_COLOR_RGB), np.uint8)
                        for path in sys.argv[1:]
                    )
                )
            )
        )
    else:
        made = results(
            tissue(0, [[0.65, 0.7, 0.29], [0.07, 0.99, 0.11]]),
            tissue(1, [[0.5, 0.75, 0.43], [0.22, 0.8, 0.55]]),
        )
        (Path(__file__).parents[1] / "reference" / "tissue.json").write_text(
            json.dumps(made) + "\n"
        )

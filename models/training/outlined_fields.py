"""Fields whose tumour people have outlined, for simulated clicks."""

from dataclasses import dataclass

import numpy as np

from augment import Array
from repositories import Repository

LEAST_SHARE = 0.02
# The set states no scale. It is judged from the size of crypts and nuclei.
EBHI_MPP = 1.2
LUNG_TUMOUR = (0, 64, 128)


@dataclass
class OutlinedField:
    name: str
    mpp: float
    rgb: Array
    tumour: Array


def read_pairs(files: Repository, pictures: str, masks: str) -> list[tuple[str, Array, Array]]:
    pairs = []
    for path in files.blobs:
        if pictures not in path or "MACOSX" in path:
            continue
        try:
            mask = files.read_picture(path.replace(pictures, masks))
            pairs.append((path, files.read_picture(path), mask))
        except (FileNotFoundError, KeyError):
            continue  # The largest fields may be missing from a partial clone.
    return pairs


def read_lymph_nodes() -> list[OutlinedField]:
    name = "sarah-antillia/Tensorflow-Image-Segmentation-Augmented-CAMELYON"
    files = Repository(name, "4af70a70", "projects/")
    # Red and blue are swapped in these copies.
    return [
        OutlinedField(path, 1, rgb[..., ::-1].copy(), mask[..., 0] > 127)
        for path, rgb, mask in read_pairs(files, "/images/", "/masks/")
        if "/mini_test" in path
    ]


def read_prostate() -> list[OutlinedField]:
    name = "sarah-antillia/TensorFlow-FlexUNet-Image-Segmentation-RINGS-Prostate-Glands-Tumor"
    files = Repository(name, "c4023d42", "projects/")
    return [
        OutlinedField(path, 1.4, rgb, (mask[..., 0] > 127) & (mask[..., 1] < 128))
        for path, rgb, mask in read_pairs(files, "/mini_test/images/", "/mini_test/masks/")
    ]


def read_lung() -> list[OutlinedField]:
    files = Repository("Hammad-Mir/WSSS4LUAD", "24cc9a48", "demo/dataset/")
    return [
        OutlinedField(path, 1, rgb, (mask == LUNG_TUMOUR).all(axis=2))
        for path, rgb, mask in read_pairs(files, "/img/", "/mask/")
    ]


def read_colon() -> list[OutlinedField]:
    files = Repository("emhaihsan/EBHI-Segmentation", "211f175d", "EBHI-SEG/Adenocarcinoma/")
    return [
        OutlinedField(path, EBHI_MPP, rgb, mask[..., 0] > 127)
        for path, rgb, mask in read_pairs(files, "/image/", "/label/")[::16]
    ]


READERS = {
    "lung": read_lung,
    "colon": read_colon,
    "lymph-node": read_lymph_nodes,
    "prostate": read_prostate,
}


def read_set(name: str) -> list[OutlinedField]:
    """Those with both tumour and something else."""
    return [f for f in READERS[name]() if LEAST_SHARE < np.mean(f.tumour) < 1 - LEAST_SHARE]

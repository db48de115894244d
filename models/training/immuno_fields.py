"""Fields at the immunostain network's scale: each nucleus' outline, and what is known of it."""

from dataclasses import dataclass

import cv2
import numpy as np
from onnxruntime import InferenceSession
from scipy import ndimage

import nuclei_data
from atlas_slides import zoom
from augment import Array, to_input
from immuno_net import MPP
from immuno_paint import even_light, to_density
from sources import MODELS

UNKNOWN = -1
HE_NETWORK_MPP = 0.42
# Of nuclei_data's classes, only "epithelial" counts as tumour.
TUMOUR_BY_CLASS = np.array([UNKNOWN, 1, 0, 0, UNKNOWN], np.float32)


@dataclass
class Field:
    name: str
    source: str
    density: Array
    instances: Array
    # As nuclei_data.shape_targets gives them.
    shape: Array
    # By instance, with the background first: 1, 0 or UNKNOWN.
    tumour: Array
    positive: Array
    # The hue of its counterstain, or None for H&E.
    counterstain: Array | None = None
    # How far each pixel's outline can be trusted, unless fully.
    trust: Array | None = None
    # The teacher's description of each place.
    lesson: Array | None = None


def split_nuclei(foreground: Array, core: Array) -> Array:
    """A plain stand-in for the product's decoder: each pixel joins the nearest core."""
    cores, count = ndimage.label(core > 0.5)
    cores[np.bincount(cores.ravel())[cores] < 4] = 0
    if count == 0:
        return np.asarray(cores)
    away, nearest = ndimage.distance_transform_edt(cores == 0, return_indices=True)
    return np.asarray(cores[*nearest] * ((foreground > 0.4) & (away < 5)))


def pad_to_stride(rgb: Array) -> Array:
    height, width = rgb.shape[:2]
    return np.pad(rgb, ((0, -height % 32), (0, -width % 32), (0, 0)), "symmetric")


def resize_labels(labels: Array, like: Array) -> Array:
    size = like.shape[1::-1]
    return np.asarray(cv2.resize(labels, size, interpolation=cv2.INTER_NEAREST_EXACT))


def outline_with_he_network(field: nuclei_data.Field, session: InferenceSession) -> Array:
    rgb = zoom(field.rgb, field.mpp / HE_NETWORK_MPP)
    feed = {"pixels": to_input([pad_to_stride(rgb)]).contiguous().numpy()}
    foreground, core = session.run(["masks"], feed)[0][0, :, : rgb.shape[0], : rgb.shape[1]]
    return resize_labels(split_nuclei(foreground, core), field.rgb)


def rescale_he_field(field: nuclei_data.Field, instances: Array) -> Field:
    factor = field.mpp / MPP
    rgb = even_light(zoom(field.rgb, factor))
    shape = zoom(nuclei_data.shape_targets(instances, field.mpp), factor)
    shape[..., 2:] *= factor
    classes = np.zeros(instances.max() + 1, np.uint8)
    np.maximum.at(classes, instances, field.classes)
    classes[0] = 0
    tumour = TUMOUR_BY_CLASS[classes]
    positive = np.zeros_like(tumour)
    positive[0] = UNKNOWN
    small = resize_labels(instances.astype(np.int32), rgb)
    return Field(field.name, field.dataset, to_density(rgb), small, shape, tumour, positive)


def read_he_fields() -> list[Field]:
    """BRCA-M2C has only points, so the network for H&E outlines its nuclei."""
    session = InferenceSession(MODELS / "nuclei" / "network.onnx")
    return [
        rescale_he_field(
            field,
            outline_with_he_network(field, session) if field.instances is None else field.instances,
        )
        for field in nuclei_data.read_fields(False) + nuclei_data.read_fields(True)
    ]

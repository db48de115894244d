"""DINOv2's description of each place of an immunostain, which the small network learns to give."""

import cv2
import numpy as np
import torch
from transformers import Dinov2Model

from augment import Array
from feature_maps import fit_projection
from immuno_crops import LESSON_STRIDE
from immuno_fields import Field
from immuno_paint import GLASS

TEACHER = "facebook/dinov2-small"
TOKEN_PX, TILE_TOKENS = 14, 28
MEAN, DEVIATION = np.array([0.485, 0.456, 0.406]), np.array([0.229, 0.224, 0.225])


@torch.no_grad()
def read_tokens(teacher: Dinov2Model, field: Field) -> Array:
    rows, columns = (round(side / TOKEN_PX) for side in field.instances.shape)
    rgb = cv2.resize(GLASS / 255 * np.exp(-field.density), (columns * TOKEN_PX, rows * TOKEN_PX))
    pixels = torch.from_numpy((rgb - MEAN) / DEVIATION).float().permute(2, 0, 1)[None]
    tokens = np.zeros((rows, columns, teacher.config.hidden_size), np.float32)
    for down in np.array_split(np.arange(rows), -(-rows // TILE_TOKENS)):
        for across in np.array_split(np.arange(columns), -(-columns // TILE_TOKENS)):
            y, x = (slice(at[0] * TOKEN_PX, (at[-1] + 1) * TOKEN_PX) for at in (down, across))
            found = teacher(pixels[..., y, x]).last_hidden_state[0, 1:]
            tokens[np.ix_(down, across)] = found.reshape(len(down), len(across), -1)
    return tokens


def add_lessons(fields: list[Field]) -> None:
    """The directions come from pictures that no score is taken on."""
    teacher = Dinov2Model.from_pretrained(TEACHER).eval()
    tokens = [read_tokens(teacher, field) for field in fields]
    unscored = [
        own.reshape(-1, own.shape[-1])
        for own, field in zip(tokens, fields, strict=True)
        if field.source in ("atlas", "lymph", "camera")
    ]
    weights, biases = fit_projection(np.concatenate(unscored))
    for own, field in zip(tokens, fields, strict=True):
        size = [round(side / LESSON_STRIDE) for side in field.instances.shape[::-1]]
        field.lesson = cv2.resize(own @ weights.T + biases, size)

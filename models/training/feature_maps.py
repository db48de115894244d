"""What describes a place for teaching: the main directions of a network's layers."""

import numpy as np

from augment import Array

MAP_FEATURES = 32


def fit_projection(rows: Array) -> tuple[Array, Array]:
    """Weights and biases. The directions are half whitened, and their mean variance is one."""
    mean, deviation = rows.mean(0), rows.std(0) + 1e-3
    variances, axes = np.linalg.eigh(np.cov(((rows - mean) / deviation).T))
    variances, axes = variances[::-1][:MAP_FEATURES], axes[:, ::-1][:, :MAP_FEATURES]
    weights = axes.T / deviation / variances[:, None] ** 0.25 / np.sqrt(np.sqrt(variances).mean())
    return weights.astype(np.float32), (-weights @ mean).astype(np.float32)

"""Smooth random textures, from which the sensors draw their faults."""

import numpy as np
from scipy.ndimage import gaussian_filter

from .maths import Array, compiled

TEXTURE = 512


def noise_textures() -> Array:
    """Smooth noise of unit spread, from fine to coarse."""
    generator = np.random.default_rng(0)
    layers = [
        gaussian_filter(generator.standard_normal((TEXTURE, TEXTURE)), s)
        for s in (0.6, 1.1, 2.2, 5)
    ]
    return np.stack([layer / layer.std() for layer in layers]).astype(np.float32)


@compiled
def patch(textures: Array, scale: int) -> Array:
    row, column = np.random.randint(TEXTURE - 128), np.random.randint(TEXTURE - 128)
    return textures[scale, row : row + 128, column : column + 128]

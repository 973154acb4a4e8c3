"""What a time-of-flight camera does to a perfect depth image.

A pixel on an edge mixes two surfaces, and flies between them unless the camera drops it. Light
that bounces twice rounds off corners. Dark, far and slanted surfaces are noisy, then lost.
"""

import numpy as np

from .maths import Array, chance, compiled, uniform
from .noise import patch
from .render import Grid

FULL_REACH = 9.0  # Metres, for a camera that is made for a whole room.


@compiled
def measure(buffer: Array, grid: Grid, textures: Array, coarseness: float, reach: float) -> Array:
    """`reach` is the distance in metres at which its light has faded."""
    height, width = buffer.shape[0] // 2, buffer.shape[1] // 2
    depth = np.zeros((height, width), np.float32)
    dark, bend = patch(textures, 3), patch(textures, 3)
    is_weak = reach < FULL_REACH
    noise, bends = uniform(0.001, 0.016 if is_weak else 0.007), uniform(0.0, 0.01)
    darkness = uniform(0.0, 1.0)
    faintest = uniform(0.004, 0.04) if chance(0.6) else 0.0
    mixed, dropped = min(coarseness * uniform(0.3, 1.2), 1.0), uniform(0.0, 1.0) ** 0.5
    multipath = uniform(0.0, 0.8)
    power = uniform(1.0, 3.0) * (reach / FULL_REACH) ** 2 if is_weak else 1.2
    for row in range(height):
        for column in range(width):
            r, c = min(2 * row + 1, 2 * height - 2), min(2 * column + 1, 2 * width - 2)
            w = buffer[r, c]
            if w <= 0.11:
                continue
            z, hollow, across, rise = 1 / w, 0.0, w, 0.0
            for other in (buffer[r - 1, c], buffer[r + 1, c], buffer[r, c - 1], buffer[r, c + 1]):
                if abs(other - w) < 0.07 * w * w:
                    hollow += (1 / other - z) / 4
                    rise = max(rise, abs(1 / other - z))
                elif abs(other - w) > abs(across - w):
                    across = other
            if across != w and chance(mixed):
                if across <= 0.11 or chance(dropped):
                    continue
                z += uniform(0.0, 1.0) ** 2 * (1 / across - z)
            slope = rise * w / (grid.xs[c + 1] - grid.xs[c])
            signal = power * w * w * np.exp(darkness * dark[row, column])
            signal /= (1 + 80 * abs(hollow)) * (1 + slope * slope) ** 0.3
            if signal < faintest * uniform(0.5, 1.5):
                continue
            spread = noise * min(0.4 / np.sqrt(signal), 4.0)
            z += multipath * hollow + bends * bend[row, column]
            depth[row, column] = z + spread * uniform(-1.7, 1.7)
    return depth

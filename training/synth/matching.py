"""What matching a window of pixels does to things as thin as fingers.

A structured-light or stereo camera gives each pixel the depth of the surface that fills most of its
window. So from afar the fingers of an open hand join into a paddle, and a lone one vanishes.
"""

import numpy as np

from .maths import Array, compiled, uniform
from .noise import patch

# Places in a window of unit radius: a sunflower spiral, which covers it evenly.
TAPS = np.array([np.sqrt(n / 14) * np.exp(2.39996j * n) for n in range(15)])
SAME_SURFACE = 0.06  # Metres.


@compiled
def vote_in_windows(buffer: Array, textures: Array, radius: float) -> Array:
    """Takes and gives 1/z, in blocks of 2x2 rays. `radius` is in rays."""
    height, width = buffer.shape
    result, seen = buffer.copy(), np.empty(len(TAPS), np.float32)
    down, across = np.rint(TAPS.imag * radius), np.rint(TAPS.real * radius)
    # A moving or a dark hand needs more of the window, and so looks thinner.
    needed, spread = uniform(0.28, 0.66), uniform(0.02, 0.12)
    wander, holes = patch(textures, np.random.randint(1, 3)), patch(textures, 1)
    hole_level = uniform(-2.0, 1.5)
    for row in range(1, height, 2):
        for column in range(1, width, 2):
            for n in range(len(TAPS)):
                r = min(max(row + int(down[n]), 0), height - 1)
                seen[n] = buffer[r, min(max(column + int(across[n]), 0), width - 1)]
            nearest, farthest = seen.max(), seen.min()
            limit = nearest - SAME_SURFACE * nearest * nearest
            total, count = 0.0, 0
            for tap in seen:
                if tap >= limit:
                    total, count = total + float(tap), count + 1
            if count == len(TAPS):
                w = (float(seen[0]) + total / count) / 2
            elif count > len(TAPS) * (needed + spread * wander[row // 2, column // 2]):
                w = total / count
            elif seen[0] < limit:
                continue
            else:
                w = 0.0 if holes[row // 2, column // 2] > hole_level else float(farthest)
            result[row - 1 : row + 1, column - 1 : column + 1] = w
    return result

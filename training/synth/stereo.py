"""What a stereo camera such as a RealSense does to a perfect depth image.

A block matcher gives each pixel about the mean disparity of its window, weighted by contrast. So
surfaces whose disparities are close melt together, and near ones grow. Across a larger step it
picks one side, or gives up. This is a joint bilateral filter on disparity, which is 1/z.
"""

import numpy as np

from .maths import Array, chance, compiled, uniform
from .noise import patch
from .render import Grid
from .structured_light import cast_shadows


@compiled
def blur_columns(
    disparity: Array, contrast: Array, rays: Array, window: float, reach: float, bias: float
) -> Array:
    """Averages down each column, and returns the result transposed.

    `window` is the spread in radians. Disparities further apart than `reach` do not mix, and a
    nearer neighbour counts up to `1 + bias` times.
    """
    height, width = disparity.shape
    result = np.zeros((width, height), np.float32)
    total, mass = np.empty(width, np.float32), np.empty(width, np.float32)
    zero, one = np.float32(0), np.float32(1)
    scale, gain = np.float32(1 / reach), np.float32(bias)
    for row in range(height):
        total[:], mass[:] = 0, 1e-9
        for other in range(max(row - 10, 0), min(row + 11, height)):
            apart = (rays[other] - rays[row]) / window
            if abs(apart) > 2.5:
                continue
            spatial = np.float32(np.exp(-0.5 * apart * apart))
            for column in range(width):
                w = disparity[other, column]
                step = (w - disparity[row, column]) * scale
                weight = spatial * contrast[other, column] * max(one - step * step, zero)
                weight *= (one + gain * min(max(step * np.float32(6), zero), one)) * (w > zero)
                total[column] += weight * w
                mass[column] += weight
        for column in range(width):
            if disparity[row, column] > 0:
                result[column, row] = total[column] / mass[column]
    return result


@compiled
def fattened(buffer: Array, textures: Array, coarseness: float) -> Array:
    """Every second ray, with outlines that wander and swell."""
    height, width = buffer.shape[0] // 2, buffer.shape[1] // 2
    disparity = np.empty((height, width), np.float32)
    scale = np.random.randint(1, 3)
    shift_x, shift_y, swelling = patch(textures, scale), patch(textures, scale), patch(textures, 2)
    wander, fat = coarseness * uniform(0.2, 1.0), coarseness * uniform(-0.5, 2.2)
    for row in range(height):
        for column in range(width):
            r = min(max(int(2 * row + 1.5 + wander * shift_y[row, column]), 3), 2 * height - 4)
            c = min(max(int(2 * column + 1.5 + wander * shift_x[row, column]), 3), 2 * width - 4)
            w = buffer[r, c]
            n = min(max(int(fat + 0.7 * coarseness * swelling[row, column]), 0), 3)
            nearest = max(buffer[r - n, c], buffer[r + n, c], buffer[r, c - n], buffer[r, c + n])
            disparity[row, column] = nearest if nearest - w > 0.05 * w * w else w
    return disparity


@compiled
def measure(buffer: Array, grid: Grid, textures: Array, coarseness: float) -> Array:
    # Filters that fill holes and smooth are often left on.
    is_filtered = chance(0.55)
    if not is_filtered:
        cast_shadows(buffer, grid.xs, uniform(0.04, 0.095))
    disparity = fattened(buffer, textures, coarseness)
    height, width = disparity.shape
    window = uniform(0.005, 0.015) if is_filtered else uniform(0.003, 0.009)
    reach = uniform(0.14, 0.45) if is_filtered else uniform(0.05, 0.22)
    bias = uniform(0.0, 1.5)
    contrast = np.exp(np.float32(uniform(0.1, 0.7)) * patch(textures, 2)[:height, :width])
    disparity = blur_columns(disparity, contrast, grid.ys[1::2], window, reach, bias)
    disparity = blur_columns(disparity, contrast.T.copy(), grid.xs[1::2], window, reach, bias)

    depth = np.zeros((height, width), np.float32)
    fine = 1 if coarseness > 0.45 else 0
    grain, ripple, swell = patch(textures, fine), patch(textures, fine + 1), patch(textures, 3)
    # An even error in disparity is one that grows with z squared in depth.
    level = uniform(0.0005, 0.0035 if is_filtered else 0.005)
    grains, ripples, swells = level * uniform(0.1, 0.7), level, level * uniform(0.2, 1.0)
    holes, blank = patch(textures, np.random.randint(1, 3)), patch(textures, 3)
    hole_level = uniform(0.4, 3.0) if not is_filtered and chance(0.5) else 9.0
    edge_level = uniform(0.5, 3.0) if is_filtered else uniform(-2.0, 1.5)
    for row in range(height):
        for column in range(width):
            w = disparity[row, column]
            if w <= 0:
                continue
            step = max(
                disparity[max(row - 1, 0), column],
                disparity[min(row + 1, height - 1), column],
                disparity[row, max(column - 1, 0)],
                disparity[row, min(column + 1, width - 1)],
            )
            if step - w > 0.4 * reach and holes[row, column] > edge_level:
                continue
            if 0.6 * holes[row, column] + 0.8 * blank[row, column] + 4 * (0.35 - w) > hole_level:
                continue
            w += (
                grains * grain[row, column]
                + ripples * ripple[row, column]
                + swells * swell[row, column]
            )
            if w > 0.1:
                depth[row, column] = 1 / w
    return depth

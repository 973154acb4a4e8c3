"""What a Kinect does to a perfect depth image: shadows, ragged edges, steps and holes."""

import numpy as np

from .maths import Array, chance, compiled, uniform
from .noise import patch
from .render import Grid

BASELINE = 0.075
DISPARITY_STEP = 0.00289  # in 1/m


@compiled
def cast_shadows(buffer: Array, xs: Array, baseline: float) -> None:
    """Clears what the projector, beside the camera, does not light."""
    side = 1 if chance(0.8) else -1
    for row in range(buffer.shape[0]):
        limit = 1e9
        for step in range(len(xs)):
            column = len(xs) - 1 - step if side > 0 else step
            lit = side * xs[column] - baseline * buffer[row, column]
            if lit > limit:
                buffer[row, column] = 0
            else:
                limit = lit


@compiled
def measure(buffer: Array, grid: Grid, textures: Array, coarseness: float) -> Array:
    if chance(0.85):
        cast_shadows(buffer, grid.xs, BASELINE * uniform(0.6, 1.15))
    height, width = buffer.shape[0] // 2, buffer.shape[1] // 2
    depth = np.zeros((height, width), np.float32)
    ragged, fat = coarseness * uniform(0.2, 0.75), coarseness * uniform(-0.4, 2.0) - 1.0
    shift_x, shift_y, swelling = (
        patch(textures, np.random.randint(2)),
        patch(textures, 0),
        patch(textures, 1),
    )
    grain, ripple = patch(textures, np.random.randint(2)), patch(textures, 2)
    noise, waves = DISPARITY_STEP * uniform(0.05, 0.55), DISPARITY_STEP * uniform(0.0, 0.5)
    holes, dark = patch(textures, np.random.randint(3)), patch(textures, 3)
    hole_level = uniform(1.6, 3.0) if chance(0.3) else 9.0
    edge_level = uniform(-0.3, 2.0) if chance(0.6) else 9.0
    blur, phase = min(coarseness * uniform(0.0, 1.3), 1.0), uniform(0.0, 1.0)
    step = DISPARITY_STEP if chance(0.85) else 1e-5
    for row in range(height):
        for column in range(width):
            r = min(max(int(2 * row + 1.5 + ragged * shift_y[row, column]), 1), 2 * height - 2)
            c = min(max(int(2 * column + 1.5 + ragged * shift_x[row, column]), 1), 2 * width - 2)
            w = buffer[r, c]
            around = (buffer[r - 1, c], buffer[r + 1, c], buffer[r, c - 1], buffer[r, c + 1])
            nearest = max(around)
            if nearest - w > 0.05 * w * w and swelling[row, column] < fat:
                w = nearest
            if w <= 0:
                continue
            total, count = w, 1
            for other in around:
                if abs(other - w) < 0.07 * w * w:
                    total, count = total + other, count + 1
            # Far, dark and slanted surfaces fail first.
            risk = holes[row, column] * 0.75 + dark[row, column] * 0.65 + max(0.3 - w, 0.0) * 9
            if risk > hole_level or (count < 5 and holes[row, column] > edge_level):
                continue
            w += (
                blur * (total / count - w)
                + noise * grain[row, column]
                + waves * ripple[row, column]
            )
            w = (np.floor(w / step + phase) + 0.5 - phase) * step
            if w > 0.11:
                depth[row, column] = 1 / w
    return depth

"""A depth camera: its lens, and the method by which it measures."""

from collections.abc import Callable
from random import random, uniform
from typing import NamedTuple

from . import stereo, structured_light, time_of_flight
from .maths import Array, compiled
from .render import Grid


class Sensor(NamedTuple):
    # From a buffer of 1/z, its grid, the noise textures and the coarseness, to metres.
    method: Callable[[Array, Grid, Array, float], Array]
    # The tangents of half the field of view.
    half_x: float
    half_y: float

    def measure(
        self, buffer: Array, grid: Grid, textures: Array, camera_from_view: Array, coarseness: float
    ) -> Array:
        """Depths in metres, or 0, at every second ray of the grid.

        `coarseness` is the size of a Kinect's matching window as a share of a pixel of the result.
        """
        depth = self.method(buffer, grid, textures, coarseness)
        clear_outside(depth, grid, camera_from_view, self.half_x, self.half_y)
        return depth


def random_sensor() -> Sensor:
    kind = random()
    if kind < 0.47:
        return Sensor(structured_light.measure, uniform(0.52, 0.6), uniform(0.4, 0.45))
    if kind < 0.88:
        # Depth that is aligned to a colour image has that image's narrower lens.
        half_x = uniform(0.5, 0.7) if random() < 0.5 else uniform(0.7, 1.0)
        return Sensor(stereo.measure, half_x, max(half_x * uniform(0.56, 0.76), 0.36))
    half_x = uniform(0.65, 1.0)
    return Sensor(time_of_flight.measure, half_x, half_x * uniform(0.7, 0.9))


@compiled
def clear_outside(
    depth: Array, grid: Grid, camera_from_view: Array, half_x: float, half_y: float
) -> None:
    m = camera_from_view
    for row in range(depth.shape[0]):
        for column in range(depth.shape[1]):
            x, y = grid.xs[2 * column + 1], grid.ys[2 * row + 1]
            ahead = m[2, 0] * x + m[2, 1] * y + m[2, 2]
            if (
                abs(m[0, 0] * x + m[0, 1] * y + m[0, 2]) > half_x * ahead
                or abs(m[1, 0] * x + m[1, 1] * y + m[1, 2]) > half_y * ahead
            ):
                depth[row, column] = 0

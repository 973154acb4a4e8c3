"""A depth camera: its lens, its range, and the method by which it measures."""

import math
from collections.abc import Callable
from functools import partial
from random import choice, random, uniform
from typing import NamedTuple

import numpy as np

from . import stereo, structured_light, time_of_flight
from .maths import Array, chance, compiled
from .render import Grid


class Sensor(NamedTuple):
    # From a buffer of 1/z, its grid, the noise textures and the coarseness, to metres.
    method: Callable[[Array, Grid, Array, float], Array]
    # The tangents of half the field of view.
    half_x: float
    half_y: float
    # Radians: between its pixels, and the radius of the window that it matches.
    pitch: float
    window: float
    # Metres: the least and the most that it measures, and the step in which it reports them.
    near: float
    far: float = 9.0
    step: float = 0.001

    def can_see(self, point: Array) -> bool:
        """Whether a point of the camera's frame is within its view and its range."""
        x, y, z = point.tolist()
        return bool(abs(x) < self.half_x * z and abs(y) < self.half_y * z and z > self.near)

    def measure(
        self, buffer: Array, grid: Grid, textures: Array, camera_from_view: Array, coarseness: float
    ) -> Array:
        """Depths in metres, or 0, at every second ray of the grid.

        `coarseness` is the size of a Kinect's matching window as a share of a pixel of the result.
        """
        depth = self.method(buffer, grid, textures, coarseness)
        limits = (self.half_x, self.half_y, self.near, self.far, self.step)
        apply_limits(depth, grid, camera_from_view, limits)
        return pixelated(depth, grid, self.pitch)


def random_sensor(distance: float) -> Sensor:
    """A camera that somebody might use from that many metres."""
    kind, is_close = random(), distance < 1.15
    if kind < (0.3 if is_close else 0.47):
        half_x, near = uniform(0.52, 0.6), uniform(0.4, 0.52)
        if is_close and random() < 0.65:  # Made for the desk.
            half_x, near = uniform(0.52, 0.72), uniform(0.18, 0.33)
        half_y, window = half_x * uniform(0.74, 0.78), uniform(0.002, 0.013)
        sensor = Sensor(structured_light.measure, half_x, half_y, 0.0017, window, near)
    elif kind < (0.68 if is_close else 0.88):
        # Depth that is aligned to a colour image has that image's narrower lens.
        half_x = uniform(0.5, 0.7) if random() < 0.5 else uniform(0.7, 1.0)
        half_y, window = max(half_x * uniform(0.56, 0.76), 0.36), uniform(0.003, 0.03)
        sensor = Sensor(stereo.measure, half_x, half_y, half_x / 380, window, uniform(0.15, 0.3))
    else:
        half_x = uniform(0.65, 1.0)
        is_weak = is_close and random() < 0.6  # Its light reaches little beyond the desk.
        reach = distance + uniform(0.25, 0.9) if is_weak else time_of_flight.FULL_REACH
        method = partial(time_of_flight.measure, reach=reach)
        near = uniform(0.15, 0.3 if is_close else 0.5)
        sensor = Sensor(method, half_x, half_x * uniform(0.7, 0.9), 0.0028, 0.0, near, reach)
    # Frames are often stored at half their size, and at times far smaller, or in eight bits.
    pitch = sensor.pitch * choice((1, 1, 2)) if random() < 0.85 else uniform(0.004, 0.013)
    step = uniform(0.004, 0.016) if random() < 0.12 else sensor.step
    return sensor._replace(pitch=pitch, step=step)


@compiled
def apply_limits(
    depth: Array, grid: Grid, camera_from_view: Array, limits: tuple[float, ...]
) -> None:
    """Clears what is outside the camera's view or range, and rounds the rest to its step."""
    m, (half_x, half_y, near, far, step) = camera_from_view, limits
    for row in range(depth.shape[0]):
        for column in range(depth.shape[1]):
            x, y = grid.xs[2 * column + 1], grid.ys[2 * row + 1]
            ahead = m[2, 0] * x + m[2, 1] * y + m[2, 2]
            z = np.floor(depth[row, column] * ahead / step + 0.5) * step
            is_seen = (
                near < z < far
                and abs(m[0, 0] * x + m[0, 1] * y + m[0, 2]) < half_x * ahead
                and abs(m[1, 0] * x + m[1, 1] * y + m[1, 2]) < half_y * ahead
            )
            depth[row, column] = z / ahead if is_seen else 0.0


@compiled
def nearest_rays(rays: Array, pitch: float) -> Array:
    """For each of every second ray, the one nearest the middle of the camera's pixel that holds it."""
    count, phase = len(rays) // 2, np.random.random()
    nearest, best = np.empty(count, np.int32), 0
    for n in range(count):
        middle = (math.floor(rays[2 * n + 1] / pitch + phase) + 0.5 - phase) * pitch
        while best + 1 < count and rays[2 * best + 1] + rays[2 * best + 3] < 2 * middle:
            best += 1
        nearest[n] = best
    return nearest


@compiled
def pixelated(depth: Array, grid: Grid, pitch: float) -> Array:
    """The image in the camera's own pixels, where they are the coarser."""
    is_shrunken = pitch > 0.0057
    aspect = 0.75 if is_shrunken and chance(0.3) else 1.0
    columns, rows = nearest_rays(grid.xs, pitch), nearest_rays(grid.ys, pitch * aspect)
    # Shrinking by interpolation mixes the surfaces at an edge.
    blend = 0.5 * np.random.random() if is_shrunken and chance(0.3) else 0.0
    result = np.empty_like(depth)
    for row in range(len(rows)):
        for column in range(len(columns)):
            r, c = rows[row], columns[column]
            z, beside = depth[r, c], depth[max(r - 1, 0), max(c - 1, 0)]
            result[row, column] = z + blend * (beside - z) if z > 0 and beside > 0 else z
    return result

"""A z-buffer over any grid of rays. It holds 1/z, so that 0 is empty."""

import math
from typing import NamedTuple

import numpy as np

from .maths import Array, compiled

LOOKUP = 4096
NEAREST = 0.08
BOX, CYLINDER, CONE, BALL = range(4)


class Grid(NamedTuple):
    """The rays' x/z and y/z, ascending, and for each the index of the first ray after a value."""

    xs: Array
    ys: Array
    after_x: Array
    after_y: Array


@compiled
def first_after(rays: Array) -> Array:
    table = np.empty(LOOKUP, np.int32)
    index = 0
    for cell in range(LOOKUP):
        while rays[index] < rays[0] + (rays[-1] - rays[0]) * cell / LOOKUP:
            index += 1
        table[cell] = index
    return table


def make_grid(xs: Array, ys: Array) -> Grid:
    xs, ys = xs.astype(np.float32), ys.astype(np.float32)
    return Grid(xs, ys, first_after(xs), first_after(ys))


@compiled
def draw_mesh(buffer: Array, grid: Grid, points: Array, triangles: Array) -> None:
    """Draws triangles whose corners are given in the view's frame. Changes `points`."""
    xs, ys, after_x, after_y = grid
    x_first, x_last, y_first, y_last = xs[0], xs[-1], ys[0], ys[-1]
    x_scale, y_scale = (LOOKUP - 1) / (x_last - x_first), (LOOKUP - 1) / (y_last - y_first)
    for n in range(len(points)):
        inverse = 1 / points[n, 2] if points[n, 2] > NEAREST else -1.0
        points[n, 0], points[n, 1], points[n, 2] = (
            points[n, 0] * inverse,
            points[n, 1] * inverse,
            inverse,
        )
    for n in range(len(triangles)):
        a, b, c = triangles[n, 0], triangles[n, 1], triangles[n, 2]
        ax, ay, aw = points[a, 0], points[a, 1], points[a, 2]
        bx, by, bw = points[b, 0] - ax, points[b, 1] - ay, points[b, 2]
        cx, cy, cw = points[c, 0] - ax, points[c, 1] - ay, points[c, 2]
        area = bx * cy - by * cx
        if area > -1e-12 or min(aw, bw, cw) < 0:  # Faces away, or reaches behind the camera.
            continue
        zero = np.float32(0)
        left, right = ax + min(zero, bx, cx), ax + max(zero, bx, cx)
        top, bottom = ay + min(zero, by, cy), ay + max(zero, by, cy)
        if right < x_first or left > x_last or bottom < y_first or top > y_last:
            continue
        first_column = after_x[int(max(left - x_first, zero) * x_scale)]
        end_column = after_x[min(int((right - x_first) * x_scale) + 2, LOOKUP - 1)] + (
            right >= x_last
        )
        first_row = after_y[int(max(top - y_first, zero) * y_scale)]
        end_row = after_y[min(int((bottom - y_first) * y_scale) + 2, LOOKUP - 1)] + (
            bottom >= y_last
        )
        bx, by, cx, cy = bx / area, by / area, cx / area, cy / area
        for row in range(np.uint32(first_row), np.uint32(end_row)):
            y = ys[row] - ay
            for column in range(np.uint32(first_column), np.uint32(end_column)):
                x = xs[column] - ax
                s, t = x * cy - y * cx, y * bx - x * by
                inside = (s >= zero) & (t >= zero) & (s + t <= np.float32(1))
                w = aw + s * (bw - aw) + t * (cw - aw) if inside else zero
                buffer[row, column] = max(buffer[row, column], w)


@compiled
def draw_planes(buffer: Array, grid: Grid, planes: Array) -> None:
    """Each row n is the plane n . p = 1."""
    for plane in planes:
        for row in range(len(grid.ys)):
            slope, start = np.float32(plane[0]), np.float32(plane[1] * grid.ys[row] + plane[2])
            for column in range(len(grid.xs)):
                buffer[row, column] = max(buffer[row, column], start + slope * grid.xs[column])


@compiled
def draw_solids(
    buffer: Array, grid: Grid, matrices: Array, mesh: tuple[Array, Array], far: float
) -> None:
    """Draws one unit mesh through each 3x4 matrix, unless it lies beyond `far`."""
    corners, triangles = mesh
    points = np.empty((len(corners), 3), np.float32)
    for m in matrices:
        if m[2, 3] - abs(m[2, 0]) - abs(m[2, 1]) - abs(m[2, 2]) > far:
            continue
        for n in range(len(corners)):
            for i in range(3):
                points[n, i] = (
                    m[i, 0] * corners[n, 0]
                    + m[i, 1] * corners[n, 1]
                    + m[i, 2] * corners[n, 2]
                    + m[i, 3]
                )
        draw_mesh(buffer, grid, points, triangles)


@compiled
def skin(vertices: Array, bones: Array, bone_ids: Array, weights: Array) -> Array:
    """Linear blend skinning."""
    points = np.zeros((len(vertices), 3), np.float32)
    for n in range(len(vertices)):
        x, y, z = vertices[n, 0], vertices[n, 1], vertices[n, 2]
        for k in range(bone_ids.shape[1]):
            b, weight = bone_ids[n, k], weights[n, k]
            if weight == 0:
                break
            for i in range(3):
                points[n, i] += weight * (
                    bones[b, i, 0] * x + bones[b, i, 1] * y + bones[b, i, 2] * z + bones[b, i, 3]
                )
    return points


def lathe(profile: list[tuple[float, float]], sides: int) -> tuple[Array, Array]:
    """A closed solid about the y axis, from (radius, y) pairs going down."""
    angles = [(side + 0.5) * math.tau / sides for side in range(sides)]
    corners = [(r * math.cos(a), y, r * math.sin(a)) for r, y in profile for a in angles]
    triangles = []
    for ring in range(len(profile) - 1):
        for side in range(sides):
            a, b = ring * sides + side, ring * sides + (side + 1) % sides
            if profile[ring][0] > 0:
                triangles.append((a, a + sides, b))
            if profile[ring + 1][0] > 0:
                triangles.append((b, a + sides, b + sides))
    return np.array(corners, np.float32), np.array(triangles, np.int32)


MESHES = {
    BOX: lathe([(0, -1), (math.sqrt(2), -1), (math.sqrt(2), 1), (0, 1)], 4),
    CYLINDER: lathe([(0, -1), (1, -1), (1, 1), (0, 1)], 12),
    CONE: lathe([(0, -1), (0.62, -1), (1, 1), (0, 1)], 12),
    BALL: lathe(
        [(round(math.sin(n * math.pi / 7), 6), -math.cos(n * math.pi / 7)) for n in range(8)], 12
    ),
}

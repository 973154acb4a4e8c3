"""A desk and what stands on it. Its edge is on the x axis, and somebody sits at positive z."""

import math
from random import choice, gauss, randint, random, uniform

import numpy as np

from .furniture import Solid, block, lump, rod
from .maths import turn
from .render import BOX, CYLINDER

TILE = 0.22  # The renderer drops a face that reaches behind the camera, so the top is in tiles.


def top(height: float) -> list[Solid]:
    thick, half = uniform(0.02, 0.06), TILE / 2
    columns, rows = range(-randint(2, 4), randint(3, 5)), range(randint(3, 5))
    return [
        block(BOX, TILE * column, -half - TILE * row, height - thick, height, half, half)
        for column in columns
        for row in rows
    ]


def laptop(x: float, height: float, z: float) -> list[Solid]:
    wide, deep, lean = uniform(0.14, 0.19), uniform(0.09, 0.125), uniform(0, 35)
    lid = np.array([x, -height, z - deep]) + turn(lean, 0.0, 0.0) @ (0, -deep, 0)
    return [
        block(BOX, x, z, height, height + 0.018, wide, deep),
        (BOX, *lid, wide, deep, 0.005, lean, 0, 0),
    ]


def monitor(x: float, height: float, z: float) -> list[Solid]:
    half = uniform(0.13, 0.18)
    screen = (BOX, x, -height - 0.1 - half, z, 1.7 * half, half, 0.02, 0, gauss(0, 35), 0)
    return [screen, block(BOX, x, z, height, height + 0.15, 0.04, 0.03)]


def robot_arm(x: float, height: float, z: float) -> list[Solid]:
    """Links that bend in one upright plane, with a servo at each joint and two jaws at the end."""
    size, heading = uniform(0.8, 1.7), uniform(0, 360)
    parts = [block(choice((BOX, CYLINDER)), x, z, height, height + 0.09 * size, 0.045, 0.045)]
    joint, angle = np.array([x, -height - 0.09 * size, z]), 0.0
    for length, bend in ((0.12, gauss(5, 35)), (0.135, uniform(10, 130)), (0.07, gauss(30, 45))):
        angle += bend
        direction, half = turn(angle, heading, 0.0) @ (0, -1, 0), length * size / 2
        link = rod(choice((BOX, CYLINDER)), joint + half * direction, direction, half, 0.018 * size)
        parts += [link, rod(BOX, joint, direction, 0.026 * size, 0.023 * size)]
        joint = joint + 2 * half * direction
    for opening in (0.0, uniform(0, 70)):
        direction, half = turn(angle - opening, heading, 0.0) @ (0, -1, 0), 0.04 * size
        parts.append(rod(BOX, joint + half * direction, direction, half, 0.009 * size))
    return parts


def desk(height: float, room: float) -> list[Solid]:
    """Its things stand within `room` metres of its edge, short of the camera."""
    parts, room = top(height), min(max(room, 0.15), 0.65)
    if random() < 0.4:
        parts += laptop(gauss(0, 0.25), height, -uniform(0.1, max(room - 0.12, 0.1)))
    if random() < 0.15:
        parts += monitor(choice((-1, 1)) * uniform(0.35, 0.7), height, -uniform(0.15, room))
    for _ in range(choice((0, 0, 0, 1, 1, 1, 2))):
        parts += robot_arm(gauss(0, 0.3), height, -uniform(0.15, room))
    for _ in range(randint(0, 5)):
        size = math.exp(uniform(-3.5, -2))
        parts.append(lump(gauss(0, 0.35), height + size / 2, -uniform(0.05, room), size))
    return parts

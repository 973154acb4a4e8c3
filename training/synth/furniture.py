"""Things that are not people. Each stands on the floor (y = 0) about its own origin."""

import math
from collections.abc import Callable
from random import choice, gauss, randint, random, uniform

import numpy as np

from .maths import Array
from .render import BALL, BOX, CONE, CYLINDER

# Kind, centre (3), half sizes (3), and pitch, yaw and roll in degrees.
Solid = tuple[float, ...]


def block(
    kind: int, x: float, z: float, bottom: float, top: float, half_x: float, half_z: float
) -> Solid:
    return (kind, x, -(bottom + top) / 2, z, half_x, abs(top - bottom) / 2, half_z, 0, 0, 0)


def rod(kind: int, centre: Array, direction: Array, half_length: float, radius: float) -> Solid:
    """A solid whose own y axis lies in that direction."""
    x, y, z = direction
    pitch, yaw = math.degrees(math.atan2(math.hypot(x, z), y)), math.degrees(math.atan2(x, z))
    return (kind, *centre, radius, half_length, radius, pitch, yaw, 0)


def legs(half_x: float, half_z: float, height: float) -> list[Solid]:
    thick = uniform(0.01, 0.035)
    return [
        block(BOX, x, z, 0, height, thick, thick)
        for x in (-half_x, half_x)
        for z in (-half_z, half_z)
    ]


def lump(x: float, height: float, z: float, size: float) -> Solid:
    halves = (size * uniform(0.3, 1) for _ in range(3))
    tilt = choice((0, 10, 60))
    return (
        choice((BALL, BALL, BOX, BOX, CYLINDER, CONE)),
        x,
        -height,
        z,
        *halves,
        gauss(0, tilt),
        uniform(0, 360),
        gauss(0, tilt),
    )


def chair(seat: float = 0.0) -> list[Solid]:
    seat, half = seat or uniform(0.38, 0.55), uniform(0.19, 0.29)
    top = seat + uniform(0.3, 0.75)
    parts = [block(choice((BOX, CYLINDER)), 0, 0, seat - uniform(0.03, 0.1), seat, half, half)]
    bottom = uniform(seat, top - 0.12)
    parts.append(
        block(
            choice((BOX, BOX, CYLINDER, BALL)),
            0,
            half,
            bottom,
            top,
            half * uniform(0.8, 1.1),
            uniform(0.015, 0.08),
        )
    )
    if random() < 0.5:
        parts += legs(half * 0.9, half * 0.9, seat)
        parts += [
            block(BOX, x, half, seat, top - 0.05, 0.015, 0.015) for x in (-half * 0.9, half * 0.9)
        ]
    else:
        parts += [
            block(CYLINDER, 0, 0, 0, seat, 0.03, 0.03),
            block(CONE, 0, 0, 0.03, 0.1, 0.28, 0.28),
        ]
        parts.append(block(BOX, 0, half, seat, top - 0.05, 0.04, 0.02))
    if random() < 0.35:
        parts += [
            block(BOX, x, 0, seat + uniform(0, 0.18), seat + 0.22, 0.035, half * 0.8)
            for x in (-half - 0.03, half + 0.03)
        ]
    if random() < 0.15:  # A head rest.
        parts.append(block(choice((BOX, BALL)), 0, half, top, top + 0.2, 0.13, 0.05))
    return parts


def draped_chair() -> list[Solid]:
    """A chair with a coat or a bag on it, the commonest thing that looks like a person."""
    coat = block(
        choice((BALL, CONE, CYLINDER)),
        0,
        0.22,
        uniform(0.2, 0.5),
        uniform(0.85, 1.15),
        uniform(0.2, 0.3),
        uniform(0.07, 0.16),
    )
    return [
        *chair(),
        coat,
        *(
            lump(gauss(0, 0.15), uniform(0.5, 0.9), gauss(0.1, 0.1), 0.22)
            for _ in range(randint(0, 3))
        ),
    ]


def table() -> list[Solid]:
    height, half_x, half_z = uniform(0.45, 1.05), uniform(0.3, 1.1), uniform(0.25, 0.45)
    parts = [
        block(
            choice((BOX, BOX, BOX, CYLINDER)),
            0,
            0,
            height - uniform(0.02, 0.12),
            height,
            half_x,
            half_z,
        )
    ]
    parts += (
        legs(half_x * 0.9, half_z * 0.9, height)
        if random() < 0.7
        else [block(BOX, 0, 0, 0, height, half_x * 0.9, half_z * 0.8)]
    )
    for _ in range(randint(0, 4)):
        x, z = uniform(-half_x, half_x), uniform(-half_z, half_z)
        if random() < 0.4:  # A screen.
            parts.append(
                block(
                    BOX,
                    x,
                    z,
                    height + 0.1,
                    height + uniform(0.3, 0.55),
                    uniform(0.15, 0.3),
                    uniform(0.02, 0.15),
                )
            )
            parts.append(block(BOX, x, z, height, height + 0.12, 0.04, 0.03))
        else:
            parts.append(lump(x, height + 0.07, z, uniform(0.05, 0.22)))
    return parts


def cupboard() -> list[Solid]:
    height, half_x, half_z = uniform(0.4, 2.2), uniform(0.15, 0.7), uniform(0.03, 0.35)
    parts = [block(BOX, 0, 0, 0, height, half_x, half_z)]
    return parts + [
        lump(uniform(-half_x, half_x), height + 0.08, 0, uniform(0.08, 0.25))
        for _ in range(randint(0, 2))
    ]


def shelves() -> list[Solid]:
    height, half_x, count = uniform(0.9, 2.2), uniform(0.25, 0.7), randint(3, 6)
    levels = [height * (n + 1) / count for n in range(count)]
    parts = [block(BOX, 0, 0, level - 0.03, level, half_x, 0.17) for level in levels]
    parts += [block(BOX, x, 0, 0, height, 0.015, 0.17) for x in (-half_x, half_x)]
    return parts + [
        lump(uniform(-half_x, half_x), choice(levels) + 0.1, 0, 0.2) for _ in range(randint(2, 8))
    ]


def sofa(seat: float = 0.43, half: float = 0.0) -> list[Solid]:
    half, top = half or uniform(0.35, 1.0), seat + uniform(0.25, 0.6)
    parts = [block(BOX, 0, 0, 0.05, seat, half, 0.4), block(BOX, 0, 0.35, 0.05, top, half, 0.12)]
    arm = seat + uniform(0.08, 0.3)
    parts += [block(choice((BOX, CYLINDER)), x, 0, 0, arm, 0.1, 0.42) for x in (-half, half)]
    cushions = range(randint(0, 3))
    return parts + [lump(uniform(-half, half), seat + 0.17, 0.15, 0.3) for _ in cushions]


def pillar() -> list[Solid]:
    half = uniform(0.04, 0.3)
    return [
        block(
            choice((BOX, CYLINDER, CONE)),
            0,
            0,
            0,
            uniform(0.4, 3.0),
            half,
            half * uniform(0.5, 1.2),
        )
    ]


def stand() -> list[Solid]:
    """A lamp, a plant, a fan or a coat stand."""
    height, spread = uniform(0.8, 1.9), uniform(0.03, 0.25)
    parts = [
        block(CYLINDER, 0, 0, 0, height, 0.02, 0.02),
        block(choice((CONE, CYLINDER)), 0, 0, 0, uniform(0.03, 0.45), 0.18, 0.18),
    ]
    if random() < 0.4:
        parts.append(
            block(
                choice((BALL, CONE)),
                gauss(0, 0.1),
                gauss(0, 0.1),
                height - uniform(0.6, 1.1),
                height,
                uniform(0.13, 0.3),
                uniform(0.08, 0.2),
            )
        )
    size = uniform(0.1, 0.3)
    return parts + [
        lump(gauss(0, spread), height - abs(gauss(0, 1.6 * spread)), gauss(0, spread), size)
        for _ in range(randint(1, 10))
    ]


def tripod() -> list[Solid]:
    """A camera's or a light's stand, or an easel, with cables and things that hang from it."""
    hub, thick, spread = uniform(0.6, 1.5), uniform(0.012, 0.04), uniform(0.15, 0.45)
    top = hub + uniform(0.05, 0.7)
    ends = [
        (spread * math.cos(angle), 0.0, spread * math.sin(angle)) for angle in (0.0, 2.09, 4.19)
    ]
    bars = [((0.0, -hub, 0.0), end) for end in (*ends, (0.0, -top, 0.0))]
    for _ in range(randint(0, 3)):
        height = uniform(hub, top)
        end = (gauss(0, 0.3), gauss(0.25, 0.3) - height, gauss(0, 0.3))
        bars.append(((0.0, -height, 0.0), end))
    parts = [
        rod(CYLINDER, (start + end) / 2, end - start, math.dist(start, end) / 2, thick)
        for start, end in np.array(bars)
    ]
    return parts + [
        lump(gauss(0, 0.06), uniform(hub - 0.2, top), gauss(0, 0.06), uniform(0.06, 0.22))
        for _ in range(randint(1, 5))
    ]


def heap() -> list[Solid]:
    """Anything else: lumps and bars at every angle."""
    height, spread = uniform(0.4, 1.9), uniform(0.05, 0.35)
    parts = [
        lump(gauss(0, spread), uniform(0, height), gauss(0, spread), uniform(0.1, 0.45))
        for _ in range(randint(2, 9))
    ]
    for _ in range(randint(0, 5)):
        thick = uniform(0.015, 0.06)
        place = (gauss(0, 0.3), -uniform(0.3, height), gauss(0, 0.2))
        parts.append(
            (CYLINDER, *place, thick, uniform(0.15, 0.6), thick, gauss(0, 40), uniform(0, 360), 0)
        )
    return parts


def curtain() -> list[Solid]:
    fold, bottom, top = uniform(0.05, 0.14), uniform(0, 0.9), uniform(1.5, 2.6)
    return [
        block(
            choice((CYLINDER, CONE)), n * fold * 1.5, gauss(0, 0.04), bottom, top, fold, fold * 0.7
        )
        for n in range(-3, randint(0, 5))
    ]


def stairs() -> list[Solid]:
    half = uniform(0.25, 0.6)
    return [
        block(BOX, 0, 0.25 * n, 0.19 * n + 0.1, 0.19 * (n + 1), half, 0.14)
        for n in range(randint(4, 10))
    ]


# The things that are most like a person.
LOOKALIKES = (stand, tripod, heap, draped_chair)
KINDS: tuple[Callable[[], list[Solid]], ...] = (
    *(chair, chair, chair, draped_chair, table, table, table, cupboard, cupboard, shelves),
    *(sofa, pillar, stand, stand, tripod, heap, heap, curtain, stairs),
)

"""Random whole-body poses, as a rotation and a shift for each bone."""

import numpy as np

from . import rig
from .arms import Build, held_out, random_arms
from .maths import (
    Array,
    about,
    apply,
    chance,
    compiled,
    cross,
    dot,
    mix,
    normal,
    product,
    scatter,
    swing,
    turn,
    uniform,
    unit,
    vector,
)

STANDING, WALKING, SEATED, CROUCHING, KICKING, AT_DESK = range(6)
PARENTS = np.array(rig.PARENTS)


@compiled
def put(rotations: Array, bone: int, rotation: Array) -> None:
    for i in range(3):
        for j in range(3):
            rotations[bone, i, j] = rotation[i, j]


@compiled
def aimed(pivots: Array, bone: int, parent: Array, direction: Array) -> Array:
    """The rotation that points a bone in a direction with the least twist from its parent's."""
    at_rest = apply(parent, mix(pivots[bone + 1], -1.0, pivots[bone]))
    return product(swing(at_rest, direction), parent)


@compiled
def pose_trunk(rotations: Array, stance: int) -> None:
    lively = 2.2 if chance(0.25) else 1.0
    bow = normal(4.0 * lively)
    if stance == CROUCHING:
        bow = uniform(0.0, 75.0 if chance(0.3) else 50.0)
    elif stance == SEATED:
        bow = uniform(-28.0, 32.0)
    elif stance == AT_DESK:
        bow = uniform(-14.0, 26.0)
    elif chance(0.07):
        bow = uniform(10.0, 90.0)
    twist, lean = normal(8.0 * lively), normal(4.0 * lively)
    if chance(0.035):
        lean = uniform(-65.0, 65.0)
    if chance(0.06):  # Throwing or swinging.
        twist = uniform(-50.0, 50.0)
    hinge = uniform(0.2, 0.8)
    put(rotations, rig.PELVIS, turn(bow * hinge + normal(3.0), 0.0, lean * 0.3 + normal(2.0)))
    put(rotations, rig.SPINE, turn(bow * (hinge + 1) / 2, twist / 2, lean * 0.6))
    put(rotations, rig.CHEST, turn(bow, twist, lean))
    nod, look, tilt = normal(12.0) + 3.0 - 0.3 * bow, normal(20.0), normal(6.0)
    put(rotations, rig.NECK, product(rotations[rig.CHEST], turn(nod * 0.7, look / 2, tilt / 2)))
    put(rotations, rig.HEAD, product(rotations[rig.CHEST], turn(nod, look, tilt)))


@compiled
def pose_arm(rotations: Array, pivots: Array, side: int, arm: Array) -> None:
    sign = 1.0 if side == rig.LEFT else -1.0
    chest = rotations[rig.CHEST]
    upper = apply(chest, vector(sign * arm[0, 0], arm[0, 1], arm[0, 2]))
    fore = apply(chest, vector(sign * arm[1, 0], arm[1, 1], arm[1, 2]))
    # The shoulder follows the arm, upwards and forwards.
    shrug = uniform(12.0, 32.0) * max(0.35 - arm[0, 1], 0.0) + normal(4.0) - 2.0
    forwards = uniform(0.0, 20.0) * (max(-arm[0, 0], 0.0) - arm[0, 2]) + normal(5.0)
    collar = product(chest, turn(0.0, sign * forwards, -sign * shrug))
    upper_arm = aimed(pivots, side + rig.UPPER_ARM, collar, upper)
    forearm = aimed(pivots, side + rig.FOREARM, upper_arm, fore)
    put(rotations, side + rig.COLLAR, collar)
    put(rotations, side + rig.UPPER_ARM, upper_arm)
    put(rotations, side + rig.FOREARM, forearm)


@compiled
def twist_to_face(pivots: Array, side: int, forearm: Array, fore: Array, way: Array) -> float:
    """The degrees about the forearm's direction that turn the palm most nearly that way."""
    knuckles = side + rig.FINGERS
    along = mix(pivots[knuckles], -1.0, pivots[side + rig.HAND])
    across = mix(pivots[knuckles + 3 * rig.INDEX], -1.0, pivots[knuckles + 3 * rig.LITTLE])
    palm = apply(forearm, cross(along, across) if side == rig.LEFT else cross(across, along))
    level = dot(palm, way) - dot(palm, fore) * dot(way, fore)
    return float(np.degrees(np.arctan2(dot(cross(palm, way), fore), level)))


@compiled
def pose_hand(rotations: Array, pivots: Array, side: int, shape: Array, shown: float) -> None:
    """`shown` is the share of hands that are held as if to show them: palm forwards or down."""
    forearm = rotations[side + rig.FOREARM]
    fore = unit(apply(forearm, mix(pivots[side + rig.HAND], -1.0, pivots[side + rig.FOREARM])))
    pointing = mix(fore, 1.0, scatter(0.55 if chance(0.25) else 0.2))
    twist = uniform(-100.0, 100.0)
    if chance(shown) and fore[1] < 0.4:
        facing = twist_to_face(pivots, side, forearm, fore, vector(0.0, 0.7, -0.7))
        twist = min(max(facing + normal(22.0), -125.0), 125.0)
        pointing = mix(mix(fore, 1.0, scatter(0.2)), uniform(0.0, 1.6), vector(0.0, -1.0, 0.25))
    hand = aimed(pivots, side + rig.HAND, product(about(fore, twist), forearm), pointing)
    put(rotations, side + rig.FOREARM_END, product(about(fore, 0.6 * twist), forearm))
    put(rotations, side + rig.HAND, hand)
    bone = np.empty((3, 3))
    for n in range(len(shape)):
        for i in range(3):
            for j in range(3):
                is_mirrored = side == rig.RIGHT and (i == 0) != (j == 0)
                bone[i, j] = -shape[n, i, j] if is_mirrored else shape[n, i, j]
        put(rotations, side + rig.FINGERS + n, product(hand, bone))


@compiled
def pose_legs(rotations: Array, pivots: Array, stance: int) -> None:
    effort = uniform(0.0, 1.0)
    leading = rig.LEFT if chance(0.5) else rig.RIGHT
    wide = chance(0.15)
    for side in (rig.LEFT, rig.RIGHT):
        sign = 1.0 if side == leading else -1.0
        lift, knee = normal(5.0), abs(normal(8.0))
        spread = uniform(3.0, 22.0) if wide else uniform(-2.0, 6.0)
        if stance == WALKING:
            lift, knee = 5.0 + sign * effort * 28.0, uniform(0.0, 50.0)
        elif stance in (SEATED, AT_DESK):
            lift, knee, spread = uniform(65.0, 98.0), uniform(50.0, 115.0), uniform(-8.0, 25.0)
        elif stance == CROUCHING:
            lift, knee = 15.0 + effort * 80.0, 25.0 + effort * 95.0 + normal(8.0)
            if sign < 0 and not wide and chance(0.5):  # A lunge.
                lift, knee = uniform(-35.0, 5.0), uniform(5.0, 80.0)
        elif stance == KICKING and sign > 0:
            lift, knee, spread = uniform(-25.0, 95.0), uniform(0.0, 110.0), uniform(-5.0, 45.0)
        outwards = (1.0 if side == rig.LEFT else -1.0) * np.sin(np.radians(spread))
        thigh = vector(outwards, np.cos(np.radians(lift)), -np.sin(np.radians(lift)))
        shin = vector(
            outwards * uniform(0.2, 1.0),
            np.cos(np.radians(lift - knee)),
            -np.sin(np.radians(lift - knee)),
        )
        put(
            rotations,
            side + rig.THIGH,
            aimed(pivots, side + rig.THIGH, rotations[rig.PELVIS], thigh),
        )
        put(
            rotations,
            side + rig.SHIN,
            aimed(pivots, side + rig.SHIN, rotations[side + rig.THIGH], shin),
        )
        put(rotations, side + rig.FOOT, turn((knee - lift) * uniform(0.0, 0.7), normal(15.0), 0.0))


@compiled
def resting_place(rotations: Array, pivots: Array, side: int, desk: float) -> Array:
    """Where a seated person's wrist lies, in the frame of `arms`.

    That is on a desk `desk` metres above their hips, or with 0 on the thigh or near it.
    """
    thigh = side + rig.THIGH
    neck = mix(pivots[rig.LEFT + rig.UPPER_ARM], 1.0, pivots[rig.RIGHT + rig.UPPER_ARM]) / 2
    point = np.zeros(3)
    # From between the shoulders, down the trunk and along the thigh.
    for bone, start, end, share in (
        (rig.CHEST, neck, pivots[rig.CHEST], 1.0),
        (rig.SPINE, pivots[rig.CHEST], pivots[rig.SPINE], 1.0),
        (rig.PELVIS, pivots[rig.SPINE], pivots[thigh], 1.0),
        (thigh, pivots[thigh], pivots[thigh + 1], 0.0 if desk > 0 else uniform(0.2, 0.9)),
    ):
        point = mix(point, share, apply(rotations[bone], mix(end, -1.0, start)))
    sign = 1.0 if side == rig.LEFT else -1.0
    if desk > 0:
        offset = vector(sign * uniform(-0.18, 0.25), -desk - 0.035, -uniform(0.27, 0.55))
    elif chance(0.7):
        offset = vector(sign * normal(0.05), -uniform(0.09, 0.14), 0.0)
    else:  # On the seat or on its arm.
        offset = vector(sign * uniform(0.12, 0.25), uniform(-0.2, 0.04), 0.05)
    x, y, z = apply(rotations[rig.CHEST].T.copy(), mix(point, 1.0, offset))
    return vector(sign * x, y, z)


@compiled
def random_pose(
    pivots: Array, build: Build, stance: int, at_ease: float, desk: float, hands: Array
) -> Array:
    """A 3x4 matrix for each bone, from the body at rest to the posed one.

    `desk` is a desk's height above the hips, or 0, and `hands` has the two hands' shapes.
    """
    rotations = np.empty((rig.BONES, 3, 3))
    pose_trunk(rotations, stance)
    pose_legs(rotations, pivots, stance)
    rests = (np.zeros(3), np.zeros(3))
    if stance in (SEATED, AT_DESK):
        rests = (
            resting_place(rotations, pivots, rig.LEFT, desk * chance(0.75)),
            resting_place(rotations, pivots, rig.RIGHT, desk * chance(0.75)),
        )
    left, right = random_arms(build, at_ease, rests)
    for side, arm, shape in ((rig.LEFT, left, hands[0]), (rig.RIGHT, right, hands[1])):
        is_held_out = chance(0.45 if stance == AT_DESK else 0.02)
        pose_arm(rotations, pivots, side, held_out(build) if is_held_out else arm)
        pose_hand(rotations, pivots, side, shape, 0.6 if is_held_out else 0.2)

    bones = np.zeros((rig.BONES, 3, 4))
    for bone in range(rig.BONES):
        parent = bones[PARENTS[bone]]
        pivot, turned = (
            apply(rotations[PARENTS[bone]], pivots[bone]),
            apply(rotations[bone], pivots[bone]),
        )
        for i in range(3):
            bones[bone, i, 3] = parent[i, 3] + pivot[i] - turned[i]
            for j in range(3):
                bones[bone, i, j] = rotations[bone, i, j]
    return bones

"""A posed and dressed person, standing on the floor."""

import math
from dataclasses import dataclass
from random import choice, choices, gauss, random, randrange, uniform

import numpy as np

from . import furniture, poses, rig
from .arms import Build
from .bodies import Bodies
from .maths import Array, compiled, turn
from .render import BALL, BOX, CONE, CYLINDER

STANCES = {
    poses.STANDING: 52,
    poses.WALKING: 11,
    poses.SEATED: 22,
    poses.CROUCHING: 10,
    poses.KICKING: 5,
}
# The share of people whose arms are both idle, where it is not small.
AT_EASE = {poses.WALKING: 0.3, poses.SEATED: 0.15, poses.AT_DESK: 0.55}
POINT_BONES = np.array(rig.POINT_BONES)
FEET = [rig.POINTS.index(name) for name in ("left_foot", "right_foot")]
HIP = rig.POINTS.index("left_hip")
ELBOWS = [rig.POINTS.index(name) for name in ("left_elbow", "right_elbow")]
HANDS = [rig.POINTS.index(name) for name in ("left_hand", "right_hand")]


@dataclass
class Person:
    vertices: Array  # At rest, dressed.
    bones: Array  # From rest to the room.
    points: Array  # In the room.
    worn: list[tuple[int, furniture.Solid]]  # Each on a bone, placed as on the body at rest.
    seat: float  # The height of the seat that they need, or 0.
    yaw: float
    holds_cover: bool  # Whether they hold up something that may hide their trunk.
    desk: float  # The height of the desk that they need, or 0.
    arm_length: float
    openness: Array  # Of the left hand and the right.

    def move_by(self, x: float, y: float, z: float) -> None:
        self.bones[:, :, 3] += (x, y, z)
        self.points += (x, y, z)


@compiled
def turn_body(bones: Array, yaw: float, at_rest: Array) -> Array:
    """Turns the bones in place, and returns where they take the labelled points."""
    rotation = turn(0.0, yaw, 0.0)
    for bone in bones:
        for column in range(4):
            x, z = bone[0, column], bone[2, column]
            bone[0, column] = rotation[0, 0] * x + rotation[0, 2] * z
            bone[2, column] = rotation[2, 0] * x + rotation[2, 2] * z
    points = np.empty_like(at_rest)
    for n in range(len(points)):
        m, p = bones[POINT_BONES[n]], at_rest[n]
        for i in range(3):
            points[n, i] = m[i, 0] * p[0] + m[i, 1] * p[1] + m[i, 2] * p[2] + m[i, 3]
    return points


def accessories(points: Array, build: Build, upright: bool) -> list[tuple[int, furniture.Solid]]:
    """What a body's mesh cannot show: hair, hats, loose shirts, skirts, bags and things in the hand."""
    (_, head_y, head_z), (_, chest_y, chest_z), hip_y = (
        points[0],
        points[rig.CHEST_POINT],
        points[HIP, 1],
    )
    middle, deep = chest_z + (build.front + build.back) / 2, (build.back - build.front) / 2
    worn: list[tuple[int, furniture.Solid]] = []

    def wear(bone: int, kind: int, centre: tuple[float, ...], halves: tuple[float, ...]) -> None:
        worn.append((bone, (kind, *centre, *halves, 0, 0, 0)))

    if random() < 0.4:
        drop = uniform(0, 0.13)
        wear(
            rig.HEAD,
            BALL,
            (0, head_y + drop - 0.02, head_z + 0.035),
            (uniform(0.085, 0.13), 0.115 + drop, 0.1),
        )
    if random() < 0.07:
        wear(
            rig.HEAD,
            choice((BALL, CONE)),
            (0, head_y - 0.08, head_z - 0.02),
            (uniform(0.1, 0.16), uniform(0.03, 0.08), 0.14),
        )
    if random() < 0.4:
        top, hem = chest_y + 0.02, hip_y + uniform(-0.05, 0.16)
        halves = (build.half_width + uniform(0, 0.04), (hem - top) / 2, deep + uniform(0, 0.035))
        wear(rig.SPINE, CYLINDER, (0, (top + hem) / 2, middle), halves)
    if upright and random() < 0.13:
        half = uniform(0.17, 0.42)
        wear(
            rig.PELVIS,
            CONE,
            (0, hip_y - 0.1 + half, middle),
            (build.half_width * uniform(1.5, 1.9), half, deep * uniform(1.5, 2)),
        )
    if random() < 0.06:
        wear(
            rig.CHEST,
            choice((BALL, BOX)),
            (0, chest_y + 0.08, middle + deep + 0.06),
            (0.15, uniform(0.15, 0.25), 0.1),
        )
    if random() < 0.015:  # A cape about the shoulders.
        half = uniform(0.25, 0.5)
        halves = (build.half_width * uniform(1.7, 2.3), half, deep * uniform(1.6, 2.1))
        wear(rig.CHEST, CONE, (0, chest_y - 0.16 + half, middle), halves)
    elif upright and random() < 0.03:  # A blanket that hangs in folds, at times from the head.
        wide, thick = build.shoulder + uniform(0.06, 0.12), deep + uniform(0.02, 0.07)
        top, hem = chest_y - 0.1, hip_y + uniform(0.1, 0.7)
        wear(rig.CHEST, BALL, (0, top + 0.04, middle), (wide, 0.17, thick))
        wear(rig.SPINE, CYLINDER, (0, (top + hem) / 2, middle), (wide, (hem - top) / 2, thick))
        for _ in range(randrange(3, 10)):
            angle, fold, low = uniform(0, math.tau), uniform(0.04, 0.1), hem + gauss(0, 0.06)
            centre = (wide * math.cos(angle), (top + low) / 2, middle + thick * math.sin(angle))
            wear(rig.SPINE, CONE, centre, (fold, (low - top) / 2, fold))
        if random() < 0.4:
            wear(rig.HEAD, BALL, (0, head_y + 0.1, head_z + 0.02), (0.15, 0.24, 0.14))
    for side, hand in zip((rig.LEFT, rig.RIGHT), HANDS, strict=True):
        if random() < 0.04:
            x, y, z = points[hand]
            worn.append(
                (
                    side + rig.HAND,
                    furniture.lump(x + gauss(0, 0.03), -y, z - 0.04, uniform(0.05, 0.16)),
                )
            )
    return worn


def cuffs(points: Array) -> list[tuple[int, furniture.Solid]]:
    """Sometimes wide sleeves that end about the wrists, or a watch."""
    is_sleeve, worn = random() < 0.14, []
    radius = uniform(0.038, 0.06) if is_sleeve else uniform(0.031, 0.038)
    half, beyond = (uniform(0.05, 0.11), uniform(-0.06, 0.03)) if is_sleeve else (0.012, -0.02)
    for side, elbow in zip((rig.LEFT, rig.RIGHT), ELBOWS, strict=True):
        if is_sleeve or random() < 0.08:
            forearm = points[elbow + 1] - points[elbow]
            centre = points[elbow + 1] + (beyond - half) * forearm / np.linalg.norm(forearm)
            cuff = furniture.rod(CYLINDER, centre, forearm, half, radius)
            worn.append((side + rig.FOREARM_END, cuff))
    return worn


def held_up(hands: Array, chest: Array, front: float) -> list[tuple[int, furniture.Solid]]:
    """Sometimes a garment, a board or a box, between hands that could hold one.

    `hands` are in the room, `chest` is that bone's matrix, and `front` is the trunk's z at rest.
    """
    left, right = (hands - chest[:, 3]) @ chest[:, :3]
    (width, rise, skew), (x, y, z) = left - right, (left + right) / 2
    could_hold = 0.22 < width < 0.8 and max(abs(rise), abs(skew)) < 0.12 and z < front - 0.04
    if not could_hold or random() < 0.45:
        return []
    half, thick = uniform(0.15, 0.42), choice((0.01, 0.025, uniform(0.03, 0.12)))
    centre = (x, y + half * min(uniform(0, 2), 1), z - thick * random())
    halves = (width / 2 + uniform(-0.03, 0.06), half, thick)
    tilt = (gauss(0, 6), gauss(0, 6), gauss(0, 4))
    parts = [(choice((BOX, BOX, CYLINDER)), *centre, *halves, *tilt)]
    if random() < 0.3:  # A shirt's sleeves.
        sleeves = (halves[0] + uniform(0.05, 0.15), uniform(0.08, 0.14), thick)
        parts.append((BOX, x, centre[1] - half + sleeves[1], centre[2], *sleeves, *tilt))
    return [(rig.CHEST, part) for part in parts]


def random_person(bodies: Bodies, bystander: bool, at_desk: bool = False) -> Person:
    """A person whose chest is above the origin. Bystanders gesture less and face any way."""
    shape = randrange(len(bodies.vertices))
    build = Build(*bodies.builds[shape].tolist())
    arm_length = build.upper_arm + build.forearm
    stance = poses.AT_DESK if at_desk else choices(list(STANCES), list(STANCES.values()))[0]
    at_ease = 0.45 if bystander else AT_EASE.get(stance, 0.05)
    desk = uniform(0.28, 0.52) * arm_length if at_desk else 0.0
    hands = [randrange(len(bodies.openness)) for _ in HANDS]
    bones = poses.random_pose(
        bodies.pivots[shape], build, stance, at_ease, desk, bodies.hand_shapes[hands]
    )
    any_way = 0.5 if bystander or stance == poses.WALKING else 0.08
    yaw = (
        uniform(-180, 180)
        if random() < any_way
        else uniform(-100, 100)
        if random() < 0.25
        else gauss(0, 20)
    )
    if at_desk:
        yaw = gauss(0, 35 if random() < 0.25 else 12)
    points = turn_body(bones, yaw, bodies.points[shape])
    vertices = (
        bodies.vertices[shape]
        + bodies.normals * bodies.outfits[randrange(len(bodies.outfits)), :, None]
    )
    worn = accessories(bodies.points[shape], build, stance in (poses.STANDING, poses.WALKING))
    front = bodies.points[shape, rig.CHEST_POINT, 2] + build.front
    cover = held_up(points[HANDS], bones[rig.CHEST], front)
    worn += cuffs(bodies.points[shape]) + cover
    person = Person(
        vertices,
        bones,
        points,
        worn,
        0.0,
        yaw,
        bool(cover),
        0.0,
        arm_length,
        bodies.openness[hands],
    )
    x, _, z = points[rig.CHEST_POINT]
    person.move_by(-x, -0.025 - max(points[FEET[0], 1], points[FEET[1], 1]), -z)
    if at_desk:
        person.desk = desk - person.points[HIP, 1]
    if stance in (poses.SEATED, poses.AT_DESK):
        person.seat = max(-person.points[HIP, 1] - 0.09, 0.15)
    return person

"""A seated person's flesh, as chains of spheres. The origin is on the floor, under the neck.

Its shapes are neither those of the program's simulator nor those that the tracker learned.
"""

import math

import numpy as np

from support.mujoco_robot import Vector

SHOULDER = np.array([0, -0.185, 1.04])
UPPER_ARM, FOREARM, WRIST_TO_HAND = 0.3, 0.26, 0.07
# The right hand's place from its shoulder, when the arm hangs.
HANGING = np.array([0.06, -0.08, -0.61])
MIRROR = np.array([1, -1, 1, 1])

# A hand's axes are: along the forearm, towards the thumb, and out of the back of the hand.
# Each finger's knuckle, its length, and the degrees by which it spreads towards the thumb.
FINGERS = (
    ((0.088, 0.028), 0.08, 10),
    ((0.092, 0.008), 0.088, 2),
    ((0.087, -0.011), 0.082, -6),
    ((0.079, -0.029), 0.066, -15),
)
# Each bone's share of a finger, and its joint's degrees in a fist and in an open hand.
BONES = ((0.47, 80, 8), (0.29, 100, 10), (0.24, 60, 5))
# The thumb's joints and tip, in a fist and in an open hand.
THUMB = np.array(
    [
        [(0.018, 0.016, -0.006), (0.048, 0.038, -0.028), (0.072, 0.032, -0.047), (0.08, 0.008, -0.051)],
        [(0.018, 0.016, -0.006), (0.048, 0.046, -0.014), (0.073, 0.065, -0.018), (0.093, 0.081, -0.02)],
    ]
)  # fmt: skip


def unit(vector: Vector) -> Vector:
    return np.array(vector / np.linalg.norm(vector))


def chain(*joints: tuple[float, ...]) -> Vector:
    """Spheres that merge into a smooth limb through these. Each is a centre and a radius."""
    spheres = np.array(joints)
    steps = np.linalg.norm(np.diff(spheres[:, :3], axis=0), axis=1) / spheres[1:, 3]
    along = np.concatenate([[0], np.cumsum(steps)])
    places = np.linspace(0, along[-1], math.ceil(2 * along[-1]) + 1)
    return np.stack([np.interp(places, along, column) for column in spheres.T], axis=1)


def hand_spheres(openness: float) -> Vector:
    """In the hand's axes, from the wrist."""
    thumb = THUMB[0] + openness * (THUMB[1] - THUMB[0])
    chains = [chain(*np.column_stack([thumb, (0.018, 0.014, 0.011, 0.009)]))]
    for (forwards, aside), length, spread in FINGERS:
        heading, bend = math.radians(spread * openness), 0.0
        joints = [(0.0, 0.4 * aside, 0.0, 0.018), (forwards, aside, 0.0, 0.0125)]
        for (share, fist, flat), radius in zip(BONES, (0.0098, 0.0088, 0.0078), strict=True):
            bend += math.radians(fist + openness * (flat - fist))
            level, (x, y, z, _) = share * length * math.cos(bend), joints[-1]
            x, y = x + level * math.cos(heading), y + level * math.sin(heading)
            joints.append((x, y, z - share * length * math.sin(bend), radius))
        chains.append(chain(*joints))
    return np.vstack(chains)


def right_arm(hand: Vector, openness: float) -> list[Vector]:
    """Its parts, for a hand at that place from the shoulder, with the elbow and the palm down."""
    lower, along = FOREARM + WRIST_TO_HAND, unit(hand)
    distance = min(float(np.linalg.norm(hand)), UPPER_ARM + lower - 0.001)
    near = (UPPER_ARM**2 - lower**2 + distance**2) / (2 * distance)
    down = np.array([-0.4, -0.35, -1])
    elbow = near * along + math.sqrt(UPPER_ARM**2 - near**2) * unit(down - down @ along * along)
    fore = unit(distance * along - elbow)
    elbow, wrist = SHOULDER + elbow, SHOULDER + elbow + FOREARM * fore
    thumb = unit(np.array([0, 1, 0]) - fore[1] * fore)
    spheres = hand_spheres(openness)
    spheres[:, :3] = wrist + spheres[:, :3] @ np.array([fore, thumb, np.cross(fore, thumb)])
    forearm = (*elbow, 0.041), (*elbow + 0.07 * fore, 0.042), (*wrist, 0.024)
    return [chain((*SHOULDER, 0.055), (*elbow, 0.041)), chain(*forearm), spheres]


def all_but_right_arm() -> list[Vector]:
    head = chain((0.045, 0, 1.2, 0.058), (0.02, 0, 1.245, 0.08), (0.01, 0, 1.28, 0.083))
    neck = chain((-0.005, 0, 1.05, 0.06), (0.005, 0, 1.2, 0.055))
    half = [
        chain((-0.01, -0.03, 1.065, 0.055), (*SHOULDER, 0.052)),
        chain((0, -0.09, 0.55, 0.09), (0.42, -0.11, 0.53, 0.06), (0.42, -0.11, 0.08, 0.04)),
    ]
    for y in np.linspace(0, -0.07, 4):
        half.append(
            chain((0, y, 0.57, 0.115), (0.01, 0.8 * y, 0.74, 0.108), (0.005, y, 0.96, 0.112))
        )
    return [head, neck, *half, *(part * MIRROR for part in half + right_arm(HANGING, 1))]

"""Shapes of the hand, and how open each one is.

A shape is a rotation for each of a left hand's 15 digit bones, from the hand at rest. No shape
knows the arm's pose, so a posture says nothing of whether a hand is open.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from . import rig
from .maths import Array

SHAPES = 6000
# The ranges of a finger's three joints, in degrees towards the palm.
STRAIGHT = ((-15, 15), (-3, 12), (-3, 8))
RELAXED = ((5, 40), (12, 48), (5, 28))
CLENCHED = ((48, 95), (90, 115), (40, 78))
PINCHING = ((30, 62), (20, 62), (10, 40))
CLAWED = ((-10, 25), (40, 90), (25, 60))
FOLDED = ((40, 80), (0, 20), (0, 10))
# Each kind's share, then its index finger's ranges and the other fingers'.
KINDS = {
    "spread": (17, STRAIGHT, STRAIGHT),
    "flat": (15, STRAIGHT, STRAIGHT),
    "relaxed": (14, RELAXED, RELAXED),
    "claw": (1.5, CLAWED, CLAWED),
    "folded": (1.5, FOLDED, FOLDED),
    "closing": (7, STRAIGHT, STRAIGHT),  # Anywhere on its way to a fist.
    "counting": (2, STRAIGHT, STRAIGHT),  # Each finger is straight or clenched.
    "pointing": (5, STRAIGHT, CLENCHED),
    "pinch": (3, PINCHING, CLENCHED),
    "beak": (2.5, PINCHING, PINCHING),
    "ring": (1.5, PINCHING, RELAXED),  # A pinch with the other fingers out.
    "fist": (30, CLENCHED, CLENCHED),
}
# Degrees towards the thumb at the widest spread, in the order of `rig.DIGITS`.
FAN = np.array([2, 20, -15, -36])
# The fingertips' mean distance from the wrist, as a share of the most: closed, and fully open.
REACH = (0.55, 0.94)
# Metres between the tips of the thumb and the index finger: pinched, and free.
GAP = (0.015, 0.05)


class Hand(NamedTuple):
    """A left hand at rest."""

    wrist: Array
    digits: Array  # For each digit, its three joints and its tip.

    def axes(self) -> Array:
        """Unit vectors: along the hand, towards the thumb's side, and out of the palm."""
        knuckles = self.digits[:, 0]
        along = unit(knuckles[rig.MIDDLE] - self.wrist)
        palm = unit(np.cross(along, knuckles[rig.INDEX] - knuckles[rig.LITTLE]))
        return np.array([along, np.cross(palm, along), palm])


def unit(vector: Array) -> Array:
    return np.asarray(vector / np.linalg.norm(vector))


def about(axis: Array, degrees: float) -> Array:
    return np.asarray(Rotation.from_rotvec(axis * degrees, degrees=True).as_matrix())


def swing(start: Array, end: Array) -> Array:
    """The smallest rotation from one direction to another."""
    return np.asarray(Rotation.align_vectors(unit(end), unit(start))[0].as_matrix())


def joints_of(digit: Array, rotations: Array) -> Array:
    """A digit's joints and its tip, once its bones are turned."""
    bones = np.einsum("nij,nj->ni", rotations, np.diff(digit, axis=0))
    return np.vstack([digit[0], digit[0] + bones.cumsum(0)])


def straightened(digit: Array, direction: Array) -> Array:
    return np.array([swing(bone, direction) for bone in np.diff(digit, axis=0)])


class Shaper:
    def __init__(self, hand: Hand, random: np.random.Generator) -> None:
        self.hand, self.random, self.axes = hand, random, hand.axes()
        self.straight = [straightened(digit, self.axes[0]) for digit in hand.digits[: rig.THUMB]]
        self.longest = self.reach(self.straight)
        thumb = hand.digits[rig.THUMB]
        direction = unit(thumb[-1] - thumb[0])
        hinge = unit(np.cross(direction, hand.digits[rig.LITTLE, 0] - thumb[0]))
        # The thumb from straight to fully bent, and where each bend puts its tip.
        self.thumbs = [
            np.array([about(hinge, bend * share) for share in (0, 0.8, 1.9)])
            @ straightened(thumb, direction)
            for bend in range(0, 72, 3)
        ]
        self.thumb_tips = np.array([joints_of(thumb, bent)[-1] for bent in self.thumbs]) - thumb[0]

    def reach(self, fingers: list[Array]) -> float:
        tips = [joints_of(self.hand.digits[n], finger)[-1] for n, finger in enumerate(fingers)]
        return float(np.linalg.norm(tips - self.hand.wrist, axis=1).mean())

    def bends(self, kind: str) -> Array:
        """Each finger's three angles. The fingers of one hand bend much alike."""
        _, index, others = KINDS[kind]
        shares = 0.7 * self.random.random(3) + 0.3 * self.random.random((4, 3))
        ranges = np.array([others, index, others, others], float)
        if kind == "closing":
            ranges += self.random.uniform(0.2, 0.85) * (CLENCHED - ranges)
        if kind == "counting":
            ranges[self.random.random(4) < 0.5] = CLENCHED
        return np.asarray(ranges[..., 0] + shares * np.ptp(ranges, axis=2))

    def finger(self, digit: int, bends: Array, splay: float) -> Array:
        _, hinge, palm = self.axes
        knuckle = about(hinge, -bends[0]) @ about(palm, splay)
        turns = [knuckle @ about(hinge, bends[0] - angle) for angle in bends.cumsum()]
        return np.asarray(np.array(turns) @ self.straight[digit])

    def thumb_target(self, kind: str, index: Array, middle: Array) -> Array:
        """Where the thumb's tip goes, given those two fingers' joints."""
        _, aside, palm = self.axes
        random, base = self.random, self.hand.digits[rig.THUMB, 0]
        if kind in ("pinch", "beak", "ring"):
            return np.asarray(index[-1] + random.normal(0, 0.004, 3))
        if kind in ("fist", "pointing", "counting") and random.random() < 0.88:
            if random.random() < 0.3:  # Beside the index finger.
                return np.asarray(index[1] + 0.02 * aside)
            share = random.random()
            return np.asarray(share * index[2] + (1 - share) * middle[2] + 0.018 * palm)
        # Degrees from the fingers: to the side, and out of the palm.
        sideways = random.uniform(*{"spread": (35, 80), "flat": (8, 55)}.get(kind, (12, 60)))
        forwards = random.uniform(*((0, 25) if kind in ("spread", "flat") else (10, 45)))
        if kind == "flat" and random.random() < 0.12:  # Tucked across the palm.
            return np.asarray(self.hand.digits[rig.RING, 0] + 0.025 * palm)
        direction = about(palm, sideways) @ about(aside, -forwards) @ self.axes[0]
        return np.asarray(base + direction * np.linalg.norm(self.thumb_tips[random.integers(8)]))

    def thumb(self, target: Array) -> Array:
        """Bent until it is as long as the way to the target, then aimed there."""
        way = target - self.hand.digits[rig.THUMB, 0]
        bend = np.abs(np.linalg.norm(self.thumb_tips, axis=1) - np.linalg.norm(way)).argmin()
        return np.asarray(swing(self.thumb_tips[bend], way) @ self.thumbs[bend])

    def shape(self, kind: str) -> tuple[Array, float]:
        """The rotations, and the openness from 0 to 1."""
        bends, digits = self.bends(kind), self.hand.digits
        fan = self.random.uniform(*{"spread": (0.4, 1.1), "flat": (-0.1, 0.2)}.get(kind, (0, 0.6)))
        # Fingers come together as their knuckles bend.
        splays = FAN * np.interp(bends[:, 0], (10, 70), (fan, -0.2)) + self.random.normal(0, 1.5, 4)
        fingers = [self.finger(n, bends[n], splays[n]) for n in range(rig.THUMB)]
        index, middle = (joints_of(digits[n], fingers[n]) for n in (rig.INDEX, rig.MIDDLE))
        thumb = self.thumb(self.thumb_target(kind, index, middle))
        gap = np.linalg.norm(joints_of(digits[rig.THUMB], thumb)[-1] - index[-1])
        extended = np.interp(self.reach(fingers) / self.longest, REACH, (0, 1))
        return np.concatenate([*fingers, thumb]), float(min(extended, np.interp(gap, GAP, (0, 1))))


def hand_shapes(hand: Hand, random: np.random.Generator) -> tuple[Array, Array]:
    """The rotations and the openness of many shapes."""
    shaper, shares = Shaper(hand, random), np.array([kind[0] for kind in KINDS.values()])
    kinds = random.choice(list(KINDS), SHAPES, p=shares / shares.sum())
    rotations, openness = zip(*map(shaper.shape, kinds), strict=True)
    return np.array(rotations, np.float32), np.array(openness, np.float32)

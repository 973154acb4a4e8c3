"""Random arm poses. Everything here is a left arm in the chest's frame; a right arm is its mirror.

A pose is a 2x3 array: the directions of the upper arm and of the forearm.
"""

import math
from typing import NamedTuple

import numpy as np

from .maths import (
    Array,
    about,
    apply,
    chance,
    compiled,
    dot,
    length,
    mix,
    normal,
    scatter,
    swing,
    uniform,
    unit,
    vector,
)


class Build(NamedTuple):
    """A body's sizes, measured from the point between its shoulders."""

    shoulder: float
    upper_arm: float
    forearm: float
    half_width: float
    front: float
    back: float


@compiled
def directions(upper: Array, fore: Array) -> Array:
    pose = np.empty((2, 3))
    for axis in range(3):
        pose[0, axis], pose[1, axis] = upper[axis], fore[axis]
    return pose


@compiled
def folded(upper: Array, twist: float, fold: float) -> Array:
    """With no twist, a hanging arm folds forwards; a positive twist folds it across the body."""
    upper = unit(upper)
    towards = apply(swing(vector(0.0, 1.0, 0.0), upper), vector(0.0, 0.0, -1.0))
    towards = apply(about(upper, twist), towards)
    along = mix(np.zeros(3), math.cos(math.radians(fold)), upper)
    return directions(upper, mix(along, math.sin(math.radians(fold)), towards))


@compiled
def reaching(build: Build, wrist: Array, elbow_towards: Array) -> Array:
    """Puts the wrist at a point, or as near as the arm is long."""
    reach = mix(wrist, -1.0, vector(build.shoulder, 0.0, 0.0))
    a, b = build.upper_arm, build.forearm
    distance = min(max(length(reach), 0.3 * (a + b)), 0.995 * (a + b))
    axis = unit(reach)
    aside = unit(mix(elbow_towards, -dot(elbow_towards, axis), axis))
    along = (a * a - b * b + distance * distance) / (2 * distance)
    elbow = mix(mix(np.zeros(3), along, axis), math.sqrt(max(a * a - along * along, 0.0)), aside)
    return directions(unit(elbow), unit(mix(elbow, -distance, axis)) * -1.0)


@compiled
def natural_elbow() -> Array:
    return mix(vector(uniform(0.1, 1.0), uniform(0.3, 1.0), 0.15), 1.0, scatter(0.22))


@compiled
def before_body(build: Build, across: float) -> Array:
    """A point from the hips to above the head, often close to the body."""
    size = build.upper_arm + build.forearm
    ahead = build.front - 0.03 - size * 0.75 * uniform(0.0, 1.0) ** 1.5
    return vector(across * size, uniform(-0.75, 0.85) * size, ahead)


@compiled
def held_out(build: Build) -> Array:
    """Well before the body, from the belly's height to the head's, as at a desk."""
    if chance(0.5):  # The elbow is forward, as on the desk, and the forearm rises from it.
        upper = vector(uniform(-0.3, 0.5), uniform(0.2, 1.4), -1.0)
        return directions(unit(upper), unit(vector(normal(0.4) - 0.15, -1.0, -uniform(0.2, 1.6))))
    size = build.upper_arm + build.forearm
    wrist = vector(uniform(-0.3, 0.85), uniform(-0.3, 0.45), -uniform(0.45, 1.05)) * size
    return reaching(build, wrist, natural_elbow())


@compiled
def hanging() -> Array:
    upper = vector(uniform(0.03, 0.25) + abs(normal(0.08)), 1.0, normal(0.15))
    return folded(upper, uniform(-20.0, 70.0), uniform(3.0, 22.0) + abs(normal(12.0)))


@compiled
def idle_arm(build: Build, rest: Array) -> Array:
    """Hanging, or with its wrist at `rest` unless that is zero."""
    if length(rest) == 0 or chance(0.15):
        return hanging()
    return reaching(build, rest, mix(vector(0.6, 0.4, 0.7), 1.0, scatter(0.25)))


@compiled
def any_arm(build: Build) -> Array:
    kind = uniform(0.0, 1.0)
    size = build.upper_arm + build.forearm
    if kind < 0.20:
        return hanging()
    if kind < 0.34:  # Talking with the hands: the elbow stays low.
        upper = vector(uniform(-0.1, 0.7), 1.0, uniform(-0.9, 0.45))
        return folded(upper, uniform(-70.0, 85.0), uniform(30.0, 148.0))
    if kind < 0.54:
        return reaching(build, before_body(build, uniform(-0.65, 0.9)), natural_elbow())
    if kind < 0.57:  # On the hip, in a pocket or behind the back.
        wrist = vector(
            build.half_width + uniform(-0.12, 0.07), uniform(0.55, 0.9) * size, normal(0.1)
        )
        return reaching(build, wrist, mix(vector(1.0, 0.0, 0.5), 1.0, scatter(0.25)))
    if kind < 0.61:  # At, on or behind the head.
        wrist = mix(vector(0.0, -0.42 * size, -0.03), uniform(0.13, 0.24), unit(scatter(1.0)))
        return reaching(build, wrist, mix(vector(0.7, 0.3, -0.6), 1.0, scatter(0.35)))
    if kind < 0.66:  # Pointing ahead, which is mostly at the sensor.
        upper = mix(vector(0.0, 0.15, -1.0), 1.0, scatter(0.28))
        return folded(upper, uniform(-20.0, 100.0), abs(normal(25.0)))
    if kind < 0.70:  # Drawn back, to throw or to strike.
        upper = vector(1.0, uniform(-0.5, 1.2), uniform(0.0, 1.1))
        return directions(unit(upper), unit(mix(vector(0.3, -0.6, 0.25), 1.0, scatter(0.45))))
    if kind < 0.73:  # Tucked in, with the fist by the ribs or the shoulder.
        upper = vector(uniform(0.0, 0.4), 1.0, uniform(-0.3, 0.7))
        return folded(upper, uniform(-10.0, 60.0), uniform(95.0, 150.0))
    upper = unit(scatter(1.0))
    while (
        upper[0] < -0.45
        or upper[2] > 0.3 + 0.45 * max(upper[1], 0.0)
        or (upper[0] < -0.15 and upper[2] > -0.4)
    ):
        upper = unit(scatter(1.0))
    if chance(0.3):  # Raised sideways.
        upper = vector(abs(upper[0]), upper[1], normal(0.2) - 0.1)
    fold = abs(normal(16.0)) if chance(0.35) else uniform(10.0, 140.0)
    # An arm raised forwards cannot turn as far outwards as one raised sideways.
    return folded(upper, uniform(-115.0 - 85.0 * min(upper[2], 0.0), 100.0), fold)


@compiled
def is_clear(build: Build, pose: Array) -> bool:
    """Whether the arm stays out of the trunk and the head. It may touch them."""
    size = build.upper_arm + build.forearm
    elbow = mix(vector(build.shoulder, 0.0, 0.0), build.upper_arm, pose[0])
    middle, half_depth = (build.front + build.back) / 2, (build.back - build.front) / 2
    for step in range(5):
        point = mix(elbow, step * 0.32 * build.forearm, pose[1])
        wide = abs(point[0]) / (build.half_width + 0.02)
        deep = abs(point[2] - middle) / (half_depth + 0.015)
        if -0.04 < point[1] < 1.3 * size and wide**2.5 + deep**2.5 < 1:
            return False
        if length(mix(point, -1.0, vector(0.0, -0.42 * size, -0.04))) < 0.115:
            return False
    return True


@compiled
def clear_arm(build: Build) -> Array:
    for _ in range(40):
        pose = any_arm(build)
        if is_clear(build, pose):
            return pose
    return folded(vector(0.6, 1.0, 0.0), 0.0, 10.0)


@compiled
def linked_arms(build: Build) -> tuple[Array, Array]:
    """Arms that do something together."""
    kind = uniform(0.0, 1.0)
    size = build.upper_arm + build.forearm
    if kind < 0.52:  # Clapping, or holding one thing with both hands.
        grip = before_body(build, normal(0.4))
        gap = 0.03 + abs(normal(0.07)) if chance(0.65) else uniform(0.14, 0.32)
        left = mix(vector(grip[0] + gap, grip[1], grip[2]), 1.0, scatter(0.025))
        right = mix(vector(gap - grip[0], grip[1], grip[2]), 1.0, scatter(0.025))
    elif kind < 0.75:  # Crossed, against the chest or before it.
        height, ahead = uniform(-0.15, 0.55) * size, build.front - 0.03 - abs(normal(0.07))
        across = uniform(-0.3, -0.03) * size
        left = mix(vector(across, height, ahead), 1.0, scatter(0.025))
        right = mix(vector(across, height, ahead - 0.05), 1.0, scatter(0.025))
    else:  # A boxer's guard, with one arm anywhere on its way out.
        left = mix(vector(0.2 * size, -0.1 * size, build.front - 0.12), 1.0, scatter(0.06))
        right = mix(left, uniform(0.0, 0.4), mix(vector(0.0, 0.0, -1.0), 1.0, scatter(0.3)))
    elbow = natural_elbow()
    return reaching(build, left, elbow), reaching(build, right, mix(elbow, 1.0, scatter(0.2)))


@compiled
def random_arms(build: Build, at_ease: float, rests: tuple[Array, Array]) -> tuple[Array, Array]:
    """The left arm and the right. `at_ease` is the share of bodies whose arms are both idle.

    `rests` has where each wrist would lie when idle, or zeros for an arm that would hang.
    """
    kind = uniform(0.0, 1.0)
    relaxed = chance(at_ease)
    one_idle = 0.75 if length(rests[0]) > 0 else 0.63
    for _ in range(20):
        side = np.random.randint(2)
        if relaxed:
            one, other = idle_arm(build, rests[side]), idle_arm(build, rests[1 - side])
        elif kind < 0.17:
            one, other = linked_arms(build)
        elif kind < 0.33:
            one = clear_arm(build)
            other = directions(
                unit(mix(one[0], 1.0, scatter(0.1))), unit(mix(one[1], 1.0, scatter(0.12)))
            )
        else:
            one = clear_arm(build)
            other = idle_arm(build, rests[1 - side]) if kind < one_idle else clear_arm(build)
        if is_clear(build, one) and is_clear(build, other):
            return (one, other) if side == 0 else (other, one)
    return clear_arm(build), clear_arm(build)

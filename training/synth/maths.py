"""Small vector helpers for compiled code."""

import math
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    return cast(Function, numba.njit(cache=True, fastmath=True, error_model="numpy")(function))


@compiled
def seed_compiled(seed: int) -> None:
    """Compiled code has a random generator of its own."""
    np.random.seed(seed)


@compiled
def uniform(low: float, high: float) -> float:
    return low + (high - low) * np.random.random()


@compiled
def normal(spread: float) -> float:
    return spread * np.random.standard_normal()


@compiled
def chance(probability: float) -> bool:
    return np.random.random() < probability


@compiled
def vector(x: float, y: float, z: float) -> Array:
    result = np.empty(3)
    result[0], result[1], result[2] = x, y, z
    return result


@compiled
def scatter(spread: float) -> Array:
    return vector(normal(spread), normal(spread), normal(spread))


@compiled
def mix(a: Array, weight: float, b: Array) -> Array:
    """a + weight * b. Compiles far faster than the array expression."""
    return vector(a[0] + weight * b[0], a[1] + weight * b[1], a[2] + weight * b[2])


@compiled
def dot(a: Array, b: Array) -> float:
    return float(a[0] * b[0] + a[1] * b[1] + a[2] * b[2])


@compiled
def cross(a: Array, b: Array) -> Array:
    return vector(a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0])


@compiled
def length(a: Array) -> float:
    return math.sqrt(dot(a, a))


@compiled
def unit(a: Array) -> Array:
    size = length(a) + 1e-12
    return vector(a[0] / size, a[1] / size, a[2] / size)


@compiled
def apply(matrix: Array, a: Array) -> Array:
    return vector(dot(matrix[0], a), dot(matrix[1], a), dot(matrix[2], a))


@compiled
def product(a: Array, b: Array) -> Array:
    result = np.empty((3, 3))
    for i in range(3):
        for j in range(3):
            result[i, j] = a[i, 0] * b[0, j] + a[i, 1] * b[1, j] + a[i, 2] * b[2, j]
    return result


@compiled
def about(axis: Array, degrees: float) -> Array:
    """The rotation about a unit axis, by Rodrigues' formula."""
    sine, cosine = math.sin(math.radians(degrees)), math.cos(math.radians(degrees))
    result = np.empty((3, 3))
    for i in range(3):
        j, k = (i + 1) % 3, (i + 2) % 3
        result[i, i] = cosine + (1 - cosine) * axis[i] * axis[i]
        result[i, j] = (1 - cosine) * axis[i] * axis[j] - sine * axis[k]
        result[j, i] = (1 - cosine) * axis[i] * axis[j] + sine * axis[k]
    return result


@compiled
def turn(pitch: float, yaw: float, roll: float) -> Array:
    """Degrees about x, y and z. A positive pitch bows a body, or raises a camera."""
    tilt = product(about(vector(1.0, 0.0, 0.0), pitch), about(vector(0.0, 0.0, 1.0), roll))
    return product(about(vector(0.0, 1.0, 0.0), yaw), tilt)


@compiled
def swing(start: Array, end: Array) -> Array:
    """The smallest rotation from one direction to another."""
    axis = cross(start, end)
    return about(unit(axis), math.degrees(math.atan2(length(axis), dot(start, end))))

"""Training examples for the detector and the pose network.

The inputs are made exactly as in src/tracker/crop.rs and src/tracker/detector.rs.
"""

import math
from collections.abc import Iterator
from random import choice, gauss, randint, random, uniform
from typing import NamedTuple

import numpy as np

from . import furniture, noise, render, rig
from .bodies import Bodies
from .maths import Array, compiled, cross, unit, vector
from .scene import (
    Scene,
    aimed_scene,
    desk_distance,
    desk_scene,
    random_distance,
    scene_about_person,
)

CROP = 96
CROP_NEAR, CROP_FAR = -1.1, 0.75
OVERVIEW_WIDTH, OVERVIEW_HEIGHT, OVERVIEW_FOCAL = 80, 64, 70.0
OVERVIEW_FAR = 8.0
MOST_PEOPLE = 8
AT_DESK = 0.26  # The share of scenes.
NEAREST_CHEST = 0.45
# How far a joint lies behind the surface that shows it.
DEPTH_IN_BODY = np.array([0.2, 0.25, 0.28] + [0.17, 0.11, 0.09, 0.09, 0.24, 0.16, 0.14, 0.14] * 2)
TRUNK = [rig.POINTS.index(name) for name in ("head", "chest", "left_shoulder", "right_shoulder")]


def crop_x(pixel: Array) -> Array:
    """Metres beside the chest. Pixels are finest near it, where arms are hardest to tell from the body."""
    t = (pixel + 0.5) / (CROP / 2) - 1
    return np.asarray(0.68 * t + 0.36 * t**3)


def crop_y(pixel: Array) -> Array:
    t = (pixel + 0.5) / (CROP / 2) - 0.9
    return np.asarray(0.76 * t + 0.46 * t**3)


SUBPIXELS = np.arange(2 * CROP) / 2 - 0.5
CROP_XS, CROP_YS = crop_x(SUBPIXELS), crop_y(SUBPIXELS)
OVERVIEW = render.make_grid(
    *(
        (np.arange(2 * size) / 2 - size / 2) / OVERVIEW_FOCAL
        for size in (OVERVIEW_WIDTH, OVERVIEW_HEIGHT)
    )
)


class CropSample(NamedTuple):
    depth: Array  # Relative to the crop's centre.
    points: Array  # Pixel column, pixel row, relative depth.
    visible: Array
    weight: Array
    present: Array


class OverviewSample(NamedTuple):
    depth: Array  # The logarithm of metres.
    # Column, row, the logarithm of metres, and 1 for a person to find, 0 to ignore, -1 for none.
    chests: Array


@compiled
def looking_at(point: Array) -> Array:
    ahead = unit(point)
    right = unit(cross(vector(0.0, 1.0, 0.0), ahead))
    return np.stack((right, cross(ahead, right), ahead), axis=1)


@compiled
def is_seen(depth: Array, pixels: Array, depths: Array) -> Array:
    seen = np.zeros(len(pixels), np.float32)
    for n in range(len(pixels)):
        column, row = round(pixels[n, 0]), round(pixels[n, 1])
        for r, c in (
            (row, column),
            (row - 1, column),
            (row + 1, column),
            (row, column - 1),
            (row, column + 1),
        ):
            if 0 <= r < depth.shape[0] and 0 <= c < depth.shape[1]:
                if -0.08 < depths[n] - depth[r, c] < DEPTH_IN_BODY[n]:
                    seen[n] = 1
                if (
                    depth[r, c] > 0
                    and depths[n] - depth[r, c] >= DEPTH_IN_BODY[n]
                    and r == row
                    and c == column
                ):
                    break
    return seen


class Sampler:
    def __init__(self, bodies: Bodies) -> None:
        self.bodies = bodies
        self.textures = noise.noise_textures()
        self.metres = render.make_grid(CROP_XS, CROP_YS)

    def look(self, scene: Scene, centre: Array) -> tuple[Array, Array, Array, float]:
        """The measured and the true depths about a point, the view's rotation and its distance."""
        view, distance = looking_at(centre), float(np.linalg.norm(centre))
        scale = np.float32(1 / distance)
        grid = self.metres._replace(xs=self.metres.xs * scale, ys=self.metres.ys * scale)
        # What lies a little beyond the crop's range still blurs into it.
        buffer = scene.draw(self.bodies, grid, view, distance + 2 * CROP_FAR)
        depth = scene.sensor.measure(buffer, grid, self.textures, view, min(distance / 2.8, 1.5))
        return depth, unblurred(depth, buffer), view, distance

    def crops(self) -> Iterator[CropSample]:
        while True:
            sample = self.crop_of_person() if random() < 0.75 else self.crop_of_nobody()
            if sample:
                yield sample

    def crop_of_person(self) -> CropSample | None:
        scene = scene_about_person(self.bodies, random() < 0.62, AT_DESK)
        points = scene.to_camera(scene.people[0].points)
        # Mostly where the last frame left it, but sometimes a detector's rough guess.
        error = 0.025 if random() < 0.8 else 0.09
        centre = points[rig.CHEST_POINT] + (gauss(0, error), gauss(0, error), gauss(0, 1.5 * error))
        # It may have measured what is held before the chest.
        if random() < (0.35 if scene.people[0].holds_cover else 0.3 * (error > 0.05)):
            centre *= 1 - uniform(0, 0.4) / np.linalg.norm(centre)
        if centre[2] < NEAREST_CHEST:
            return None
        depth, truth, view, distance = self.look(scene, centre)
        points = points @ view
        flat = points[:, :2] * (distance / np.maximum(points[:, 2:], 0.2))
        pixels = np.column_stack(
            [np.interp(flat[:, 0], CROP_XS, SUBPIXELS), np.interp(flat[:, 1], CROP_YS, SUBPIXELS)]
        )
        visible = is_seen(truth, pixels, points[:, 2])
        if visible[TRUNK].sum() < 2 and visible.sum() < 7:
            return None
        labels = np.column_stack([pixels, points[:, 2] - distance])
        return CropSample(
            relative(depth, distance), labels, visible, 0.6 + 0.4 * visible, np.ones(1)
        )

    def crop_of_nobody(self) -> CropSample | None:
        """Furniture where a chest would be, or the space that a person has just left."""
        kind = random()
        if kind < 0.25:
            scene = scene_about_person(self.bodies, random() < 0.7, AT_DESK)
            aside = np.array([gauss(0, 0.6), gauss(0, 0.3), gauss(0, 0.6)])
            spot = scene.people[0].points[rig.CHEST_POINT] + aside
            if scene.gap_to_people(spot[0], spot[2]) < 0.5:
                return None
        elif kind < 0.4:
            scene, spot = empty_desk()
            spot += (gauss(0, 0.15), gauss(0, 0.1), gauss(0, 0.15))
        else:
            height, z = uniform(0.4, 1.6), random_distance()
            spot = np.array([z * uniform(-0.5, 0.5), -height, z])
            scene = aimed_scene(height, z)
            if random() < 0.9:
                scene.add_walls(
                    spot[0], z, uniform(-0.1, 0.6) if random() < 0.3 else uniform(0.6, 4)
                )
            lookalike = choice((*furniture.LOOKALIKES, choice(furniture.KINDS)))
            scene.add_thing(
                lookalike(), spot[0] + gauss(0, 0.06), z + gauss(0, 0.1), uniform(0, 360)
            )
            for _ in range(randint(0, choice((6, 6, 14)))):
                scene.add_furniture(spot[0] + gauss(0, 0.7), z + gauss(0.1, 0.5))
            if random() < 0.35:  # Or clutter alone would be a sign of a person.
                scene.add_clutter(spot[0], z)
        centre = scene.to_camera(spot)
        if centre[2] < NEAREST_CHEST:
            return None
        depth, _, _, distance = self.look(scene, centre)
        nothing = np.zeros(len(rig.POINTS))
        return CropSample(
            relative(depth, distance), np.zeros((len(rig.POINTS), 3)), nothing, nothing, np.zeros(1)
        )

    def overviews(self) -> Iterator[OverviewSample]:
        while True:
            yield self.overview()

    def overview(self) -> OverviewSample:
        furnished, kind = random() < 0.85, random()
        if kind < 0.6:
            scene = scene_about_person(self.bodies, furnished, AT_DESK)
        elif kind > 0.96:
            scene, _ = empty_desk()
        else:
            scene = aimed_scene(uniform(0.3, 1.4), uniform(1, 4))
            if furnished:
                scene.add_walls(0, 0, uniform(1.2, 8))
        half_x = scene.sensor.half_x
        while kind < 0.82 and len(scene.people) < MOST_PEOPLE and random() < 0.5:
            z = random_distance()
            scene.add_bystander(self.bodies, z * uniform(-1.05, 1.05) * half_x, z, furnished)
        for _ in range(choice((2, 5, 10, 22)) if furnished else 0):
            z = uniform(1.0, 6.5) if scene.people else math.exp(uniform(-0.2, 1.9))
            scene.add_furniture(z * uniform(-1.2, 1.2) * half_x, z)
        # A wide lens is searched in parts: its middle, and each side.
        shift = choice((-1, 0, 1)) * max(half_x - OVERVIEW_WIDTH / 2 / OVERVIEW_FOCAL, 0)
        grid, view = OVERVIEW._replace(xs=OVERVIEW.xs + np.float32(shift)), np.eye(3)
        buffer = scene.draw(self.bodies, grid, view, OVERVIEW_FAR)
        depth = scene.sensor.measure(buffer, grid, self.textures, view, 0.4)
        truth = unblurred(depth, buffer)
        chests = np.full((MOST_PEOPLE, 4), -1.0)
        for chest, person in zip(chests, scene.people, strict=False):
            points = scene.to_camera(person.points)
            pixels = points[:, :2] / np.maximum(points[:, 2:], 0.2) * OVERVIEW_FOCAL
            pixels += (OVERVIEW_WIDTH / 2 - 0.5 - shift * OVERVIEW_FOCAL, OVERVIEW_HEIGHT / 2 - 0.5)
            visible = is_seen(truth, pixels, points[:, 2])
            if visible.any():
                shows_trunk = visible[TRUNK].sum() >= 2 and visible.sum() >= 4
                shows_limbs = person.holds_cover and visible.sum() >= 6
                distance = math.log(max(points[rig.CHEST_POINT, 2], 0.2))
                chest[:] = (*pixels[rig.CHEST_POINT], distance, shows_trunk or shows_limbs)
        return OverviewSample(
            np.log(np.where(depth > 0, np.minimum(depth, OVERVIEW_FAR), OVERVIEW_FAR)), chests
        )


def empty_desk() -> tuple[Scene, Array]:
    """A desk with nobody at it, and where a chest would be."""
    height, z = uniform(0.6, 0.85), desk_distance()
    scene = desk_scene(height, height + uniform(0.2, 0.45), z)
    x = z * gauss(0, 0.2)
    scene.add_desk(height, x, z, gauss(0, 12))
    chair = choice((furniture.chair, furniture.chair, furniture.draped_chair))
    scene.add_thing(chair(), x + gauss(0, 0.15), z + gauss(0, 0.15), gauss(0, 35))
    scene.add_walls(x, z, uniform(0.35, 3))
    if random() < 0.5:
        scene.add_clutter(x, z + 0.3)
    return scene, np.array([x, -height - 0.22, z])


def unblurred(depth: Array, buffer: Array) -> Array:
    """The true depths where there is a reading, so that a blurred arm still counts as seen."""
    inverse = buffer[1::2, 1::2]
    return np.where((depth > 0) & (inverse > 0), 1 / np.maximum(inverse, np.float32(0.01)), 0)


def relative(depth: Array, distance: float) -> Array:
    """No reading looks like a far wall, so that a room's back and its absence are the same."""
    return np.where(depth > 0, np.clip(depth - distance, CROP_NEAR, CROP_FAR), np.float32(CROP_FAR))

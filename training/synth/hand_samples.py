"""Training examples for the hand's network.

A patch about the hand is measured in the camera's own pixels. The input is then taken from that
exactly as src/tracker/hand/crop.rs takes it from a frame.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from random import choice, gauss, random, uniform
from typing import NamedTuple

import numpy as np

from . import noise, render
from .bodies import Bodies
from .fingers import unit
from .matching import vote_in_windows
from .maths import Array, apply, compiled, vector
from .people import ELBOWS, HANDS
from .samples import looking_at
from .scene import Scene, scene_about_person
from .sensor import Sensor

HAND_CROP = 40
# In metres, for an arm of the usual length: a pixel, and the depths before and behind the hand.
PIXEL, HAND_FAR, USUAL_ARM = 0.0075, 0.2, 0.525
HAND_ROW = 21.5  # The fingers have more room than the wrist.
PATCH = 0.46  # Metres across, which holds a crop that is turned and off centre.
AT_DESK = 0.3
CUT = 0.12  # The share of hands that are put at the end of the camera's view or range.
CROPS_OF_A_PATCH = 2
# The meshes' hands are this much larger, beside their arms, than real ones look. The crop makes up.
HAND_EXCESS = 1.2
# The tracker judges a hand's place partly by where the arm ends. So it puts an open hand up to this
# many metres further out than a fist, and the fingertips' place in the crop says less than it might.
DRAWN_TO_TIPS = 0.06
WITHIN_END = 0.03  # Metres, the least by which it puts a hand within the arm's measured end.


class HandSample(NamedTuple):
    depth: Array  # Relative to the crop's centre.
    openness: Array


@compiled
def crop_of(
    depth: Array, pitch: float, centre: Array, up: Array, size: float, flip: float
) -> Array:
    """`centre` is in the patch's view, and `up` is the unit vector in it towards the fingers."""
    crop, middle = np.full((HAND_CROP, HAND_CROP), HAND_FAR, np.float32), len(depth) / 2
    for row in range(HAND_CROP):
        for column in range(HAND_CROP):
            along = (HAND_ROW - row) * PIXEL * size
            aside = (column - (HAND_CROP - 1) / 2) * PIXEL * size * flip
            x, y = (
                centre[0] + along * up[0] - aside * up[1],
                centre[1] + along * up[1] + aside * up[0],
            )
            r, c = y / centre[2] / pitch + middle, x / centre[2] / pitch + middle
            if 0 <= r < len(depth) and 0 <= c < len(depth) and depth[int(r), int(c)] > 0:
                relative = (depth[int(r), int(c)] - centre[2]) / size
                crop[row, column] = min(max(relative, -HAND_FAR), HAND_FAR)
    # From afar an open hand looks as a near fist does, so the first row gives the distance.
    crop[0] = 0.1 * np.log(centre[2])
    return crop


@compiled
def cover_outside(depth: Array, rays: Array, view: Array, half_x: float, half_y: float) -> None:
    """Beyond the image's edge is as if something very near covered the view."""
    for row, y in enumerate(rays):
        for column, x in enumerate(rays):
            ray = apply(view, vector(x, y, 1.0))
            if abs(ray[0]) > half_x * ray[2] or abs(ray[1]) > half_y * ray[2]:
                depth[row, column] = 0.001


def on_measured_arm(depth: Array, pitch: float, hand: Array, outwards: Array) -> Array:
    """Where the camera has lost a hand, the tracker puts it just within the arm's end.

    The hand, and the unit vector from its wrist, are in the patch's view.
    """
    for back in np.arange(0, 0.15, 0.01):
        x, y, z = hand + (WITHIN_END - back) * outwards
        column, row = (int(it / z / pitch + len(depth) / 2) for it in (x, y))
        is_in_patch = min(row, column) >= 0 and max(row, column) < len(depth)
        if is_in_patch and abs(depth[row, column] - z) < 0.12:
            return np.asarray(hand - back * outwards)
    return hand


def cutting(sensor: Sensor, hand: Array) -> Sensor:
    """That camera with a range or a view which ends about the hand. Cut fingers look like a fist."""
    x, y, z = hand.tolist()
    if z < 0.8 and random() < 0.6:
        return sensor._replace(near=z - uniform(-0.03, 0.06))
    edge = max(max(abs(x), abs(y)) + uniform(-0.04, 0.07), 0.2 * z) / z
    return sensor._replace(half_x=edge) if abs(x) > abs(y) else sensor._replace(half_y=edge)


def scatter(spread: float) -> Array:
    return np.array([gauss(0, spread), gauss(0, spread), gauss(0, 1.2 * spread)])


class HandSampler:
    def __init__(self, bodies: Bodies) -> None:
        self.bodies = bodies
        self.textures = noise.noise_textures()

    def look(self, scene: Scene, centre: Array, size: float) -> tuple[Array, Array, float]:
        """The measured patch about a point, its view's rotation, and the radians between its pixels."""
        view, distance, sensor = looking_at(centre), float(np.linalg.norm(centre)), scene.sensor
        pitch = max(min(sensor.pitch, 0.0035), 0.9 * PIXEL * size / distance)
        count = math.ceil(PATCH * size / distance / pitch)
        rays = (np.arange(2 * count) - count) * pitch / 2
        grid = render.make_grid(rays, rays)
        buffer = scene.draw(self.bodies, grid, view, distance + 1.5)
        if sensor.window > pitch / 2:
            buffer = vote_in_windows(buffer, self.textures, 2 * sensor.window / pitch)
        depth = sensor.measure(buffer, grid, self.textures, view, uniform(0.0015, 0.005) / pitch)
        # Many cameras have a band with no readings inside the image's edge.
        band = choice((0.0, 0.03 * random()))
        cover_outside(depth, rays[1::2], view, sensor.half_x + band, sensor.half_y + band)
        return depth, view, pitch

    def hands(self) -> Iterator[HandSample]:
        """Endless examples. Some show no hand, so that the network learns when it cannot tell."""
        while True:
            scene = scene_about_person(self.bodies, random() < 0.6, AT_DESK)
            for side in range(2):
                yield from self.crops(scene, side)

    def crops(self, scene: Scene, side: int) -> Iterator[HandSample]:
        person, sensor = scene.people[0], scene.sensor
        points, size = scene.to_camera(person.points), HAND_EXCESS * person.arm_length / USUAL_ARM
        hand, elbow = points[HANDS[side]], points[ELBOWS[side]]
        outwards = unit(hand - points[HANDS[side] - 1])
        hand = hand + outwards * size * uniform(0, DRAWN_TO_TIPS) * (person.openness[side] - 0.5)
        if random() < 0.08:  # The tracker has taken something else for the hand.
            on_forearm, anywhere = elbow + (hand - elbow) * random() * 0.7, choice(list(points))
            hand = choice((hand + scatter(0.2), on_forearm, anywhere))
        if not sensor.can_see(hand) and random() < 0.4:  # Or the last of the arm that it sees.
            shown = list(filter(sensor.can_see, np.linspace(hand, elbow, 10)))
            hand = choice(shown[:3] or [hand])
        is_kept_unseen = random() < 0.2
        if hand[2] < 0.2 or not (sensor.can_see(hand) or is_kept_unseen):
            return
        if random() < CUT:
            scene, is_kept_unseen = replace(scene, sensor=cutting(sensor, hand)), True
        depth, view, pitch = self.look(scene, hand, size)
        is_covered = 0 < depth[len(depth) // 2, len(depth) // 2] < np.linalg.norm(hand) - 0.12
        if is_covered and not is_kept_unseen:
            return
        if random() < 0.8:
            hand = view @ on_measured_arm(depth, pitch, hand @ view, outwards @ view)
        for _ in range(CROPS_OF_A_PATCH):
            centre = (hand + scatter(size * choice((0.008, 0.013, 0.02, 0.04)))) @ view
            forearm = (hand - elbow + scatter(0.035 if random() < 0.85 else 0.2)) @ view
            up = forearm[:2] / math.hypot(*forearm[:2])
            # A left hand is mirrored into a right one. At times the tracker has the wrong side.
            flip = (-1.0, 1.0)[side] * (1 if random() < 0.96 else -1)
            crop = crop_of(depth, pitch, centre, up, size * math.exp(gauss(0, 0.07)), flip)
            yield HandSample(crop, person.openness[side : side + 1])

"""Somebody who puts a cube in a cup, by watching the gripper and moving their right hand.

They know nothing of the program. They see the desk late, move their hand the way that the gripper
should go, and go on to the next step when they see that the last is done.
"""

import math
from collections import deque
from collections.abc import Callable

import numpy as np

from support.desk.body import HANGING
from support.desk.model import CUBE_SIDE, CUP_HEIGHT
from support.desk.world import Sight
from support.mujoco_robot import Vector
from support.paced_dump import FRAME_RATE

# Seconds: how late they see, how long a hand takes to close, and how long they try one step.
DELAY, HAND_CHANGE, PATIENCE = 0.2, 0.25, 10
# The hand's speed is this many times the gripper's error each second, up to FASTEST.
EAGERNESS, FASTEST = 1.6, 0.25
# Their hand's sway, in metres along each axis, and its periods in seconds.
SWAY, SWAY_PERIODS = 0.001, np.array([1.3, 1.9, 0.9])

# The hand's places from the shoulder: on its way past the desk's edge, in the start gesture, and
# where they would have it for a gripper at MIDDLE.
DRAWN_BACK, RAISED = np.array([0.17, -0.14, -0.24]), np.array([0.24, -0.08, 0.14])
EASY, MIDDLE = np.array([0.36, 0, -0.06]), np.array([0.2, 0, 0.07])
NEAREST, FURTHEST = 0.18, 0.6

# The fingertip's heights: over the cube, on it, and over the cup.
HOVERING, GRASPING, CARRYING = 0.05, 0.012, CUP_HEIGHT + 0.03
# From the fixed fingertip to the cube's centre, as the gripper comes down round it.
CLEARANCE = 0.022
# The moving finger's angle from which the gripper looks open.
OPEN_JAW = math.radians(30)


class GaveUp(Exception):
    """Says at which step."""


def at_height(place: Vector, height: float) -> Vector:
    return np.array([place[0], place[1], height])


class Operator:
    """`live` passes one frame's time with the hand at a place and that open, and gives the sight."""

    def __init__(self, live: Callable[[Vector, float], Sight]) -> None:
        self._live, self._frames = live, 0
        self._hand, self._openness = HANGING, 1.0
        # The first half is what they have seen, and the rest has yet to reach them.
        self._sights: deque[Sight] = deque(maxlen=2 * round(DELAY * FRAME_RATE) + 1)
        self.wait(2 * DELAY)

    @property
    def sight(self) -> Sight:
        return self._sights[len(self._sights) // 2]

    def start(self, is_told_to_begin: Callable[[], bool]) -> None:
        self._move(DRAWN_BACK, 0.5)
        self._move(RAISED, 0.6)
        self.watch("starting the robot", is_told_to_begin)
        self._move(DRAWN_BACK, 0.4)
        self._move(HANGING, 0.4)
        self.watch("seeing it rise", lambda: self.sight.fingertip[2] > CUBE_SIDE)
        self.wait(2)

    def put_cube_in_cup(self) -> None:
        def beside_cube(height: float) -> Callable[[Sight], Vector]:
            return lambda sight: at_height(sight.cube - CLEARANCE * sight.mouth, height)

        def over_cup(sight: Sight) -> Vector:
            if sight.cube[2] < CUBE_SIDE:
                raise GaveUp("holding the cube")
            return at_height(sight.cup + sight.fingertip - sight.cube, CARRYING)

        self._take_up(EASY)
        self._steer("clearing the cup", beside_cube(CARRYING), within=0.04)
        self._steer("going over the cube", beside_cube(HOVERING), within=0.008)
        self._steer("going down", beside_cube(GRASPING), within=0.004)
        self._shape_hand(0)
        self.watch("closing", lambda: self.sight.jaw < OPEN_JAW and self._is_jaw_still())
        lifted = at_height(self.sight.fingertip, CARRYING)
        self._steer("lifting", lambda _: lifted, within=0.015)
        self._steer("going over the cup", over_cup, within=0.01)
        self._shape_hand(1)
        self.watch("letting go", lambda: self.sight.jaw > OPEN_JAW)

    def press_down(self) -> None:
        """Carelessly, from just above the table to well below it."""
        # The hand begins high, or it would end as low as one that has fallen.
        self._take_up(EASY + (0, 0, 0.06))
        self._steer("clearing the cup", lambda _: at_height(MIDDLE, CARRYING), within=0.04)
        self._steer("nearing the table", lambda _: at_height(MIDDLE, HOVERING), within=0.01)
        self._move(self._hand - (0, 0, 0.11), 0.6)
        self.wait(1.5)

    def let_hand_fall(self) -> None:
        self._shape_hand(1)
        self._move(DRAWN_BACK, 0.35)
        self._move(HANGING, 0.35)
        self.wait(0.7)

    def wait(self, seconds: float) -> None:
        for _ in range(round(seconds * FRAME_RATE)):
            self._tick()

    def watch(self, step: str, is_done: Callable[[], bool]) -> None:
        for _ in range(PATIENCE * FRAME_RATE):
            if is_done():
                return
            self._tick()
        raise GaveUp(step)

    def _take_up(self, easy: Vector) -> None:
        self._move(DRAWN_BACK, 0.5)
        self._move(easy + 0.7 * (self.sight.fingertip - MIDDLE), 0.7)
        self.wait(0.8)
        # A closed gripper may be holding something, so only a fist takes it over.
        if self.sight.jaw < OPEN_JAW:
            self._shape_hand(0)
            self.wait(0.3)
            self._shape_hand(1)
        self.watch("opening the gripper", lambda: self.sight.jaw > OPEN_JAW)

    def _steer(self, step: str, goal: Callable[[Sight], Vector], within: float) -> None:
        """Until the fingertip has been that near its goal for as long as their delay."""
        errors: deque[float] = deque([math.inf], maxlen=round(DELAY * FRAME_RATE))

        def correct() -> bool:
            error = goal(self.sight) - self.sight.fingertip
            errors.append(float(np.linalg.norm(error)))
            hand = self._hand + error / max(1 / EAGERNESS, errors[-1] / FASTEST) / FRAME_RATE
            reach = np.linalg.norm(hand)
            self._hand = hand * np.clip(reach, NEAREST, FURTHEST) / reach
            return max(errors) < within

        self.watch(step, correct)

    def _move(self, place: Vector, seconds: float) -> None:
        first = self._hand
        for angle in np.linspace(0, math.pi, round(seconds * FRAME_RATE)):
            self._hand = first + (place - first) * (1 - math.cos(angle)) / 2
            self._tick()

    def _shape_hand(self, openness: float) -> None:
        while self._openness != openness:
            most = 1 / (HAND_CHANGE * FRAME_RATE)
            self._openness = min(max(openness, self._openness - most), self._openness + most)
            self._tick()

    def _is_jaw_still(self) -> bool:
        return abs(self.sight.jaw - self._sights[0].jaw) < math.radians(0.5)

    def _tick(self) -> None:
        self._frames += 1
        sway = SWAY * np.sin(math.tau * self._frames / FRAME_RATE / SWAY_PERIODS)
        self._sights.append(self._live(self._hand + sway, self._openness))

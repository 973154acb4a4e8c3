"""The goals from the first action on, which stay where they are whenever no new ones come."""

import logging
import time

from .follower import Follower, Values
from .program import Program

logger = logging.getLogger(__name__)

# Seconds of asking in vain after which the program has stalled. Its first goals take longer.
STALL_TIME = 1.0
FIRST_GOALS_TIME = 10.0
# Seconds between two actions that count as a pause, as when an episode is saved.
PAUSE = 0.25
REMINDER_PERIOD = 5.0
# Units of a servo by which a goal that somebody else sent differs from ours.
FOREIGN_GOAL = 20


class Steering:
    def __init__(self, program: Program, follower: Follower) -> None:
        """Begins from where the servos are now. Those that the program lacks stay there."""
        self._program, self._follower = program, follower
        self._servos = follower.match(program.motors)
        self._values = follower.read("Present_Position")
        program.begin(self._by_name(self._values))
        self._asked_at = time.monotonic()
        self._step_time = -1.0
        self._patience = FIRST_GOALS_TIME
        self._told_at: float | None = None
        self.is_parked = False

    @property
    def is_alive(self) -> bool:
        return not self._program.has_ended and self._patience > 0

    def was_overruled(self) -> bool:
        """Whether something else, such as a policy, has moved the arm during a pause."""
        if time.monotonic() - self._asked_at < PAUSE:
            return False
        goals = self._follower.read("Goal_Position")
        return any(abs(goals[it] - value) > FOREIGN_GOAL for it, value in self._values.items())

    def next_values(self) -> Values:
        pose = self._by_name(self._follower.read("Present_Position"))
        line, now = self._program.ask(pose), time.monotonic()
        self._patience -= min(now - self._asked_at, PAUSE)
        self._asked_at = now
        if line:
            self._values |= {self._servos[it["name"]]: it["value"] for it in line["motors"]}
            self.is_parked = line["state"] == "parked"
            if line["time"] > self._step_time:
                self._step_time, self._patience = line["time"], STALL_TIME
        return self._values

    def tell_of_trouble(self) -> None:
        now = time.monotonic()
        if self.is_alive:
            if self._told_at is not None:
                logger.warning("acroban-kinect answers again, and the arm follows it")
            self._told_at = None
        elif self._told_at is None or now - self._told_at > REMINDER_PERIOD:
            self._told_at = now
            logger.error(
                "acroban-kinect has %s, so the arm holds still and keeps its grip. "
                "Stop LeRobot and start it again",
                "ended" if self._program.has_ended else "stalled",
            )

    def _by_name(self, values: Values) -> dict[str, int]:
        return {name: values[servo] for name, servo in self._servos.items()}

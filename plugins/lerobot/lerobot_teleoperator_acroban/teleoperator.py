"""The teleoperator that LeRobot makes for `--teleop.type=acroban`."""

import logging
import shlex
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from lerobot.robots import Robot
from lerobot.teleoperators import Teleoperator, TeleoperatorConfig
from lerobot.utils.errors import DeviceAlreadyConnectedError, DeviceNotConnectedError

from .follower import Follower, find_robot
from .program import Program
from .steering import Steering

logger = logging.getLogger(__name__)

# Seconds: between two actions on the way to rest, and for the servos to get to the last one.
PARKING_PERIOD = 1 / 30
SETTLING_TIME = 0.5


@TeleoperatorConfig.register_subclass("acroban")
@dataclass(kw_only=True)
class AcrobanConfig(TeleoperatorConfig):
    # The acroban-kinect program.
    binary: str = "acroban-kinect"
    # Its config.ini. By default it looks in this folder, then in your configuration folder.
    config: Path | None = None
    # Where it sees you: kinect, realsense, openni, sim, a file or a named pipe.
    source: str | None = None
    # Its other options, such as "--mirror --no-pose".
    options: str = ""

    def command(self) -> list[str]:
        named = {"config": self.config and self.config.expanduser(), "source": self.source}
        given = [f"--{name}={value}" for name, value in named.items() if value]
        return [self.binary, "--relay", *given, *shlex.split(self.options)]


class Acroban(Teleoperator):
    config_class = AcrobanConfig
    name = "acroban"

    def __init__(self, config: AcrobanConfig, robot: Robot | None = None) -> None:
        """`robot` is the one that gets the actions. By default it is this process's only one."""
        super().__init__(config)
        self.config = config
        self._robot = robot
        self._program: Program | None = None
        self._steering: Steering | None = None

    @property
    def robot(self) -> Robot:
        self._robot = self._robot or find_robot()
        return self._robot

    @property
    def action_features(self) -> dict[str, type]:
        return dict(self.robot.action_features)

    @property
    def feedback_features(self) -> dict[str, type]:
        return {}

    @property
    def is_connected(self) -> bool:
        return self._program is not None

    @property
    def is_calibrated(self) -> bool:
        """The calibration is the robot's, and `connect` checks it."""
        return True

    def calibrate(self) -> None:
        pass

    def configure(self) -> None:
        pass

    def send_feedback(self, feedback: dict[str, Any]) -> None:
        pass

    def connect(self, calibrate: bool = True) -> None:
        if self.is_connected:
            raise DeviceAlreadyConnectedError(f"{self} is connected already")
        self._follower = Follower(self.robot)
        program = Program(self.config.command())
        try:
            self._follower.match(program.motors)
            self._follower.hold_before_connecting()
        except BaseException:
            program.close()
            raise
        self._program = program

        # lerobot-record turns the robot's torque off before it disconnects the teleoperator,
        # which would be too late to lay the arm down.
        disconnect_robot = self._disconnect_robot = self.robot.disconnect

        def disconnect_both() -> None:
            try:
                self.disconnect()
            finally:
                disconnect_robot()

        self.robot.disconnect = disconnect_both

    def get_action(self) -> dict[str, float]:
        if self._program is None:
            raise DeviceNotConnectedError(f"{self} is not connected")
        if self._steering and self._steering.was_overruled():
            logger.warning("Something else has moved the arm, so acroban-kinect starts from there")
            self._program.close()
            self._program, self._steering = Program(self.config.command()), None
        self._steering = self._steering or Steering(self._program, self._follower)
        values = self._steering.next_values()
        self._steering.tell_of_trouble()
        return self._follower.action(values)

    def disconnect(self) -> None:
        """Takes the arm to its rest pose. If it cannot, the arm keeps its torque."""
        program, steering = self._program, self._steering
        if program is None:
            return
        self._program = self._steering = None
        self.robot.disconnect = self._disconnect_robot
        try:
            if steering and self.robot.is_connected and not steering.was_overruled():
                self._park(program, steering)
        finally:
            if steering and not steering.is_parked:
                self._follower.keep_torque()
                logger.warning(
                    "The arm could not be parked, so it keeps its torque. "
                    "Support it before you switch it off"
                )
            program.close()

    def _park(self, program: Program, steering: Steering) -> None:
        program.park()
        while steering.is_alive and not steering.is_parked:
            self.robot.send_action(self._follower.action(steering.next_values()))
            time.sleep(PARKING_PERIOD)
        time.sleep(SETTLING_TIME)

"""The robot that LeRobot drives: its servos, their calibration and their units.

Goals cross as the servos' own values, so it does not matter where a URDF has its zeros.
"""

import gc
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from lerobot.motors import SerialMotorsBus
from lerobot.robots import Robot

from .errors import SetupError
from .program import Motor

SIDES = ("left_", "right_")


class Servo(NamedTuple):
    # The prefix that its arm has in a robot of two, and its name on its own bus.
    prefix: str
    name: str
    bus: SerialMotorsBus

    @property
    def key(self) -> str:
        return f"{self.prefix}{self.name}.pos"

    @property
    def id(self) -> int:
        return int(self.bus.motors[self.name].id)


Values = dict[Servo, int]


def find_robot() -> Robot:
    """LeRobot shows a teleoperator no robot, so the one that this process has made is looked up."""
    gc.collect()
    robots = [thing for thing in gc.get_objects() if Robot in type(thing).__mro__]
    parts = [part for robot in robots for part in parts_of(robot).values()]
    whole = [robot for robot in robots if robot not in parts]
    if len(whole) != 1:
        raise SetupError(
            f"this process has {len(whole)} robots, and the teleoperator needs to know its one\n"
            "  Use lerobot-record or lerobot-teleoperate, or call Acroban(config, robot)."
        )
    return whole[0]


def parts_of(robot: Robot) -> dict[str, Robot]:
    """The two arms of a robot such as bi_so_follower, by their prefixes."""
    arms = {side: vars(robot).get(f"{side}arm") for side in SIDES}
    return {side: arm for side, arm in arms.items() if isinstance(arm, Robot)}


def side_of(name: str) -> str | None:
    return next((side for side in SIDES if name.lower().startswith(side)), None)


class Follower:
    def __init__(self, robot: Robot) -> None:
        self.robot = robot
        self._arms = parts_of(robot) or {"": robot}
        self._buses = {
            bus: (prefix, arm)
            for prefix, arm in self._arms.items()
            for bus in vars(arm).values()
            if isinstance(bus, SerialMotorsBus)
        }
        servos = (Servo(it[0], name, bus) for bus, it in self._buses.items() for name in bus.motors)
        self._servos = [servo for servo in servos if servo.key in robot.action_features]
        if not self._servos:
            raise SetupError(
                f"{robot.name} has no Feetech or Dynamixel servos on this computer\n"
                "  Choose a --robot.type that has, such as so101_follower."
            )
        for bus, (_, arm) in self._buses.items():
            if set(bus.calibration) != set(bus.motors):
                raise SetupError(
                    f"LeRobot has no calibration at {arm.calibration_fpath}\n"
                    "  Give the --robot.id that the arm was calibrated with, "
                    "or run lerobot-calibrate."
                )

    def match(self, motors: Sequence[Motor]) -> dict[str, Servo]:
        """Each motor's servo: the one with the id and the homing offset of its calibration."""
        # The only arm of a robot may follow either hand, whatever its motors are called.
        has_two_arms = all(any(side_of(it["name"]) == side for it in motors) for side in SIDES)
        matched: dict[str, Servo] = {}
        for motor in motors:
            side = side_of(motor["name"]) if has_two_arms else None
            fitting = [
                servo
                for servo in self._servos
                if (servo.id, servo.bus.calibration[servo.name].homing_offset)
                == (motor["id"], motor["offset"])
                and (side is None or side_of(servo.key) in (side, None))
            ]
            if len(fitting) != 1 or fitting[0] in matched.values():
                files = " ".join(str(arm.calibration_fpath) for arm in self._arms.values())
                raise SetupError(
                    f"acroban-kinect's {motor['name']}, with id {motor['id']} and a homing offset "
                    f"of {motor['offset']}, is not one servo of LeRobot's {self.robot.name}\n"
                    "  The two must describe the same arms, with the same calibration. "
                    f"Run: acroban-kinect calibrate --from {files}"
                )
            matched[motor["name"]] = fitting[0]
        return matched

    def hold_before_connecting(self) -> None:
        """Checks the servos, and gives each limp one its position as its goal.

        LeRobot turns torque on as it connects, and a servo then heads for whatever goal it has.
        """
        for bus, (_, arm) in self._buses.items():
            if bus.is_connected:
                continue
            bus.connect()
            try:
                if not bus.is_calibrated:
                    raise SetupError(
                        f"the servos on {bus.port} do not match {arm.calibration_fpath}\n"
                        "  Check the port and --robot.id, or run lerobot-calibrate."
                    )
                torque = bus.sync_read("Torque_Enable", normalize=False, num_retry=2)
                if limp := [
                    it.name for it in self._servos if it.bus is bus and not torque[it.name]
                ]:
                    here = bus.sync_read("Present_Position", limp, normalize=False, num_retry=2)
                    bus.sync_write("Goal_Position", here, normalize=False)
            finally:
                bus.disconnect(disable_torque=False)

    def read(self, register: str) -> Values:
        read = {bus: bus.sync_read(register, normalize=False, num_retry=2) for bus in self._buses}
        return {servo: int(read[servo.bus][servo.name]) for servo in self._servos}

    def action(self, values: Mapping[Servo, int]) -> dict[str, float]:
        """In the robot's own units, by LeRobot's own conversion. Any wheels stand still."""
        action = dict.fromkeys(self.robot.action_features, 0.0)
        for servo, value in values.items():
            action[servo.key] = servo.bus._normalize({servo.id: value})[servo.id]
        return action

    def keep_torque(self) -> None:
        for arm in self._arms.values():
            arm.config.disable_torque_on_disconnect = False

"""Position servos that drive a MuJoCo robot under gravity, in step with the wall clock.

duty   = clip(error / the error that gives full duty, ± torque limit)
torque = stall × (duty − speed / no-load speed) − friction
"""

import math
import time
from dataclasses import dataclass

import numpy as np

from support import protocol1 as p1
from support.mujoco_robot import Robot, Vector

STEP_SECONDS, STEPS_PER_SAMPLE = 0.002, 5
RPM = math.tau / 60
# Estimates, for gearboxes of about 200:1: the rotor's inertia at the horn in kg·m², and dry
# friction as a share of the stall torque.
REFLECTED_INERTIA, FRICTION = 0.004, 0.03


@dataclass(frozen=True)
class ServoModel:
    number: int
    positions: int
    span_degrees: int
    rpm_per_unit: float
    stall_torque: float
    no_load_rpm: float
    full_duty_degrees: float


MODELS = {
    "MX-28": ServoModel(29, 4096, 360, 0.114, 2.5, 55, 11),
    "AX-12": ServoModel(12, 1024, 300, 0.111, 1.5, 59, 9),
}


class Servo:
    """Its horn is fitted so that the middle of the joint's range is the middle of its own."""

    def __init__(self, servo_id: int, model: ServoModel, sign: int, limits: Vector) -> None:
        self.id, self.model, self.sign, self.limits = servo_id, model, sign, limits
        self.table = p1.ControlTable(servo_id, model.number, model.positions)
        self._middle = float(limits.mean())
        self._unit = sign * math.radians(model.span_degrees) / model.positions
        self._setpoint = self._duty = 0.0

    def value(self, angle: float) -> int:
        return round((angle - self._middle) / self._unit) + self.model.positions // 2

    def has_torque(self) -> bool:
        return bool(self.table.bytes[p1.TORQUE_ENABLE] and self.table.word(p1.TORQUE_LIMIT))

    def drive(self, angle: float) -> tuple[float, float]:
        """The torque for the next step, and the damping that the motor's back EMF gives."""
        model, table = self.model, self.table
        if not self.has_torque():
            self._setpoint, self._duty = angle, 0.0
            return 0.0, 0.0
        goal = self._middle + (table.word(p1.GOAL) - model.positions // 2) * self._unit
        # A moving speed of 0 is no limit at all.
        reach = table.word(p1.MOVING_SPEED) * model.rpm_per_unit * RPM * STEP_SECONDS or math.inf
        self._setpoint += max(-reach, min(reach, goal - self._setpoint))
        limit = table.word(p1.TORQUE_LIMIT) / p1.FULL_SCALE
        duty = math.degrees(self._setpoint - angle) / model.full_duty_degrees
        self._duty = max(-limit, min(limit, duty))
        return model.stall_torque * self._duty, model.stall_torque / (model.no_load_rpm * RPM)

    def report(self, angle: float, speed: float) -> None:
        units = self.sign * speed / RPM / self.model.rpm_per_unit
        self.table.set_word(p1.POSITION, self.value(angle) % self.model.positions)
        self.table.set_signed(p1.SPEED, units)
        self.table.set_signed(p1.LOAD, self.sign * self._duty * p1.FULL_SCALE)
        self.table.bytes[p1.MOVING] = abs(units) >= 1


class Simulation:
    """`servos` are in the order of the robot's joints. `times` are those of `time.monotonic`."""

    def __init__(self, robot: Robot, servos: list[Servo], start: Vector) -> None:
        self.robot, self.servos = robot, servos
        self.times: list[float] = []
        self.angles: list[Vector] = []
        self.powered: list[int] = []
        self._steps = 0
        self._began: float | None = None
        model = robot.model
        model.opt.timestep = STEP_SECONDS
        # Without these, MuJoCo's soft friction lets a joint creep under any load.
        model.opt.noslip_iterations = 3
        model.dof_armature[:] = REFLECTED_INERTIA
        model.dof_frictionloss[:] = [FRICTION * servo.model.stall_torque for servo in servos]
        # Neither stops nor contacts help the program: gaps are measured afterwards.
        model.jnt_limited[:] = False
        robot.disable_contacts()
        robot.place(start)
        self._report()

    def catch_up(self) -> None:
        """Somebody holds the robot still until its first servo has torque."""
        now = time.monotonic()
        if self._began is None:
            if not any(servo.has_torque() for servo in self.servos):
                return
            self._began = now
        due = int((now - self._began) / STEP_SECONDS) - self._steps
        for _ in range(due):
            self._step(self._began)
        if due:
            self._report()

    def _step(self, began: float) -> None:
        data = self.robot.data
        if self._steps % STEPS_PER_SAMPLE == 0:
            self.times.append(began + self._steps * STEP_SECONDS)
            self.angles.append(np.array(data.qpos))
            self.powered.append(sum(servo.has_torque() for servo in self.servos))
        drives = map(Servo.drive, self.servos, data.qpos.tolist())
        data.qfrc_applied[:], self.robot.model.dof_damping[:] = zip(*drives, strict=True)
        self.robot.step()
        self._steps += 1

    def _report(self) -> None:
        angles, speeds = self.robot.data.qpos.tolist(), self.robot.data.qvel.tolist()
        for servo, angle, speed in zip(self.servos, angles, speeds, strict=True):
            servo.report(angle, speed)

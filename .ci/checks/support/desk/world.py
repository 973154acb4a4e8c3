"""The SO-101, its servos, the cube and the cup, in step with the wall clock."""

import math
import threading
import time
from dataclasses import dataclass
from pathlib import Path

import mujoco
import numpy as np

from support.desk.model import CUBE_SIDE, CUP_HEIGHT, CUP_PLACE, CUP_RADIUS, TABLE, build
from support.desk.sts3215 import RADIANS_PER_STEP, STEPS, Sts3215
from support.mujoco_robot import Vector

JOINTS = ("shoulder_pan", "shoulder_lift", "elbow_flex", "wrist_flex", "wrist_roll", "gripper")
# Folded, as its owner leaves it.
FOLDED_DEGREES = (0, -99, 95, 58, 0, -9)
# One arm's calibration: each servo's reading at its joint's zero, and its homing offset.
ZEROS = (2010, 2075, 1990, 2060, (STEPS - 1) / 2, 2150)
OFFSETS = (-310, 420, 150, -95, 610, -240)
STEP_SECONDS = 0.002
# The force on the table is averaged over about this long, so that a touch is not a press.
PRESS_SECONDS = 0.1


@dataclass(frozen=True)
class Sight:
    """What somebody at the desk sees. Heights are above the table."""

    fingertip: Vector
    # The way from the fixed finger to the moving one, and the moving one's angle.
    mouth: Vector
    jaw: float
    cube: Vector
    cup: Vector

    def is_cube_in_cup(self) -> bool:
        way = self.cube - self.cup
        return bool(math.hypot(*way[:2]) < CUP_RADIUS and way[2] < CUP_HEIGHT - CUBE_SIDE)


class World:
    """`catch_up` runs on the bus's thread, and the rest on any other."""

    def __init__(self, path: Path) -> None:
        self.model = build(path)
        self.model.opt.timestep = STEP_SECONDS
        self.data = mujoco.MjData(self.model)
        self.data.qpos[: len(JOINTS)] = np.radians(FOLDED_DEGREES)
        self.servos = {name: self._servo(n) for n, name in enumerate(JOINTS)}
        # The most newtons between the table and the arm while it had torque, and its last angles then.
        self.table_force, self.last_powered_angles = 0.0, np.zeros(len(JOINTS))
        self._began, self._lock, self._force = time.monotonic(), threading.Lock(), 0.0
        self._table = self.model.geom("table").id
        self._is_arm = self.model.body_rootid[self.model.geom_bodyid] == self.model.body("base").id

    def _servo(self, n: int) -> Sts3215:
        low, high = (round(ZEROS[n] + end / RADIANS_PER_STEP) for end in self.model.jnt_range[n])
        limits = (0, STEPS - 1) if JOINTS[n] == "wrist_roll" else (low, high)
        return Sts3215(n + 1, ZEROS[n], limits, OFFSETS[n], is_gripper=JOINTS[n] == "gripper")

    def lay_out(self, cube: Vector, heading: float) -> None:
        """Puts the cube there, and stands the cup in its own place again."""
        with self._lock:
            turned = (math.cos(heading / 2), 0, 0, math.sin(heading / 2))
            self.data.joint("cube").qpos = (*cube, TABLE + CUBE_SIDE / 2, *turned)
            self.data.joint("cup").qpos = (*CUP_PLACE, TABLE, 1, 0, 0, 0)
            self.data.qvel[len(JOINTS) :] = 0
            mujoco.mj_kinematics(self.model, self.data)

    def look(self) -> Sight:
        with self._lock:
            tip, table = self.data.site("gripperframe"), np.array([0, 0, TABLE])
            cube, cup = (self.data.body(name).xpos - table for name in ("cube", "cup"))
            jaw = float(self.data.joint("gripper").qpos[0])
            return Sight(tip.xpos - table, np.array(tip.xmat[2::3]), jaw, cube, cup)

    def catch_up(self) -> None:
        with self._lock:
            due = int((time.monotonic() - self._began - self.data.time) / STEP_SECONDS)
            for _ in range(due):
                self._step()
            states = zip(self.data.qpos.tolist(), self.data.qvel.tolist(), strict=False)
            for servo, (angle, speed) in zip(self.servos.values(), states, strict=False):
                servo.report(angle, speed)

    def _step(self) -> None:
        data, servos, count = self.data, self.servos.values(), len(JOINTS)
        angles = data.qpos[:count].tolist()
        drives = map(Sts3215.drive, servos, angles, [STEP_SECONDS] * count)
        data.qfrc_applied[:count], self.model.dof_damping[:count] = zip(*drives, strict=True)
        mujoco.mj_step(self.model, data)
        if all(servo.has_torque() for servo in servos):
            self._force += (self._force_on_table() - self._force) * STEP_SECONDS / PRESS_SECONDS
            self.table_force = max(self.table_force, self._force)
            self.last_powered_angles = np.array(angles)

    def _force_on_table(self) -> float:
        contacts = self.data.contact
        # MuJoCo lists a plane first, and a contact's normal force first.
        is_pressed = (contacts.geom1 == self._table) & self._is_arm[contacts.geom2]
        rows = contacts.efc_address[is_pressed]
        return float(self.data.efc_force[rows[rows >= 0]].sum())

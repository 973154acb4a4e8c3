"""Somebody at a desk puts a cube in a cup, with an SO-101 that MuJoCo simulates.

The binary is set up as a user would, and sees the person only as a Kinect's depth. Its servos are
behind a pseudo-terminal, and only friction holds the cube. No key is pressed.
At the end they try to press the gripper into the table.

    pick.py BINARY [FIRST_SEED]      FIRST_SEED chooses other places for the cube
"""

import json
import math
import re
import signal
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from support.desk.kinect import Kinect
from support.desk.model import CUBE_SIDE
from support.desk.operator import GaveUp, Operator
from support.desk.world import JOINTS, Sight, World
from support.mujoco_robot import Vector
from support.needs import SHARED, need_data, need_programs
from support.protocol1 import serve_tables
from support.replay import Run, replay
from support.served import require
from tools.clips import run_command

MODEL = SHARED / "robots/so101/so101_new_calib.xml"
TRIALS, LEAST_SUCCESSES = 10, 9
# A cube that lies askew can slip from the narrow fingertips, so they may pick it up once more.
MOST_TRIES, LEAST_AT_FIRST_TRY = 2, 7
MOST_NEWTONS, MOST_DEGREES_FROM_REST = 2, 10
# The axis of the robot's first joint, and the cube's distances and bearings from it.
PIVOT, DISTANCES, BEARINGS = np.array([0.039, 0]), (0.13, 0.23), np.radians([-55, 15])


def lay_out(world: World, seed: int) -> None:
    random = np.random.default_rng(seed)
    distance, bearing = random.uniform(*DISTANCES), random.uniform(*BEARINGS)
    place = PIVOT + distance * np.array([math.cos(bearing), math.sin(bearing)])
    world.lay_out(place, heading=random.uniform(0, math.tau))


def set_up(binary: Path, folder: Path, world: World, device: str) -> Path:
    config, calibration = folder / "robot/config.ini", folder / "my_arm.json"
    motors = {name: servo.lerobot_calibration() for name, servo in world.servos.items()}
    calibration.write_text(json.dumps(motors, indent=4))
    commands: list[list[str | Path]] = [
        [binary, "init", config.parent, "--from", MODEL.with_suffix(".urdf")],
        [binary, "calibrate", "--from", calibration, "--config", config, "--device", device],
    ]
    for command in commands:
        done = subprocess.run(
            command, stdin=subprocess.DEVNULL, capture_output=True, text=True, check=False
        )
        require(done.returncode == 0, f"`{command[1]}` failed: {done.stdout}{done.stderr}")
    return config


def count_tries(operator: Operator, world: World, seed: int) -> float:
    """How many it takes to get that seed's cube into the cup, or infinity."""
    lay_out(world, seed)
    for tries in range(1, MOST_TRIES + 1):
        began, failure = time.monotonic(), "the cube missed the cup"
        try:
            operator.put_cube_in_cup()
        except GaveUp as step:
            failure = f"they gave up at {step}"
        operator.let_hand_fall()
        is_in_cup, seconds = world.look().is_cube_in_cup(), time.monotonic() - began
        print(f"seed {seed}: {'in the cup' if is_in_cup else failure}, after {seconds:.0f} s")
        if is_in_cup:
            return tries
    return math.inf


def work(run: Run, kinect: Kinect, world: World, first_seed: int) -> list[float]:
    """Returns the number of tries for each cube."""

    def live(hand: Vector, openness: float) -> Sight:
        kinect.show(hand, openness)
        return world.look()

    operator = Operator(live)
    try:
        operator.watch("waiting for the program", lambda: "Started" in run.stdout())
        operator.start(lambda: "is ready" in run.stdout())
        # What the arm lay on, folded, does not count.
        world.table_force = 0
        tries = [count_tries(operator, world, first_seed + n) for n in range(TRIALS)]
        operator.press_down()
        run.require(world.look().fingertip[2] < CUBE_SIDE, "the gripper did not go down")
        operator.let_hand_fall()
        run.require(run.process.poll() is None, "it ended by itself")
        run.process.send_signal(signal.SIGINT)
        operator.watch("waiting for it to park", lambda: run.process.poll() is not None)
    except GaveUp as step:
        run.require(False, f"they gave up at {step}")
    return tries


def degrees_from_rest(world: World, config: Path) -> float:
    section = config.read_text().split("\n[rest]")[1].split("\n[")[0]
    angles = dict(zip(JOINTS, np.degrees(world.last_powered_angles), strict=True))
    rest = re.findall(r"(?m)^(\w+) = (\S+)deg", section)
    return float(max(abs(angles[name] - float(degrees)) for name, degrees in rest))


def check(binary: Path, folder: Path, first_seed: int) -> list[str]:
    kinect, world = Kinect(folder), World(MODEL)
    servos = {servo.id: servo for servo in world.servos.values()}
    eeproms = [servo.eeprom() for servo in servos.values()]
    with serve_tables(servos, world.catch_up) as device:
        config = set_up(binary, folder, world, device)
        options = ["--headless", "--config", str(config), "--device", device]
        with replay(kinect.dump.folder, folder, binary, *options) as run:
            tries = work(run, kinect, world, first_seed)
    print(run.stdout() + run.stderr(), end="")
    run.wait_for_exit(0)
    count, at_once = sum(map(math.isfinite, tries)), tries.count(1)
    off_rest = degrees_from_rest(world, config)
    print(
        f"{count} of {TRIALS} cubes are in the cup, {at_once} at the first try; the arm pressed on",
        f"the table with {world.table_force:.1f} N at most, and parked {off_rest:.1f}° from its rest",
    )
    failures = {
        f"fewer than {LEAST_SUCCESSES} cubes are in the cup": count < LEAST_SUCCESSES,
        f"fewer than {LEAST_AT_FIRST_TRY} went in at once": at_once < LEAST_AT_FIRST_TRY,
        "a fault was raised": re.search(r"\(id |(?mi:^(warning|error))", run.stderr()),
        "a servo was overloaded": any(servo.has_overloaded for servo in servos.values()),
        "the arm was pressed into the table": world.table_force > MOST_NEWTONS,
        "it did not park": off_rest > MOST_DEGREES_FROM_REST,
        "torque was left on": any(servo.has_torque() for servo in servos.values()),
        "an EEPROM was written": eeproms != [servo.eeprom() for servo in servos.values()],
    }
    return [failure for failure, has_happened in failures.items() if has_happened]


def main() -> None:
    need_data(MODEL)
    need_programs("fakenect")
    first_seed = int(sys.argv[2]) if sys.argv[2:] else 0
    with TemporaryDirectory() as scratch:
        failures = check(Path(sys.argv[1]).resolve(), Path(scratch), first_seed)
    require(not failures, "; ".join(failures))


if __name__ == "__main__":
    run_command(main)

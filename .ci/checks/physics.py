"""A real take goes through the binary to a Poppy Torso that MuJoCo simulates, with gravity.

Without the maintainers' data, the simulated person drives the example robot instead.
No delay is taken off the forearms' error: a robot that trails is that much further from the labels.

    physics.py BINARY [LOOK_AHEAD]      LOOK_AHEAD replaces the default of `lookAhead`
"""

import json
import re
import signal
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from support import ROOT
from support.mujoco_robot import Robot, Vector
from support.needs import SHARED, has_data, need_programs
from support.paced_dump import FRAME_RATE, PacedDump
from support.protocol1 import serve_tables
from support.replay import GESTURE_FRAME, MESSAGES, TAKE, make_dump, replay, simulated_take
from support.served import require
from support.servo_physics import MODELS, Servo, Simulation
from tools.clips import Skeletons, read_labels, run_command

POPPY = SHARED / "robots/poppy_torso_description"
EXAMPLE = ROOT / "examples/urdf/torso.urdf"
MOST_DEGREES, MOST_DELAY_SECONDS, MOST_FALL_METRES = 18, 0.052, 0.02
MOST_FRAMES, BLEND_SECONDS, LIMP_SECONDS = 350, 3, 2
DELAYS = np.arange(-0.1, 0.5, 0.005)
# A limp robot's arms hang, but Poppy's zero pose is a T.
HANGING_DEGREES = {"l_shoulder_y": 90, "l_shoulder_x": 80, "r_shoulder_y": -90, "r_shoulder_x": 80}
SIDES = ("left", "right")


@dataclass(frozen=True)
class Motor:
    id: int
    model: str
    sign: int


def poppy_motors() -> dict[str, Motor]:
    motors = json.loads((POPPY / "poppy_torso.json").read_text())["motors"]
    return {
        name: Motor(motor["id"], motor["type"], 1 if motor["orientation"] == "direct" else -1)
        for name, motor in motors.items()
    }


def build(robot: Robot, motors: dict[str, Motor]) -> Simulation:
    servos = []
    for name, limits in zip(robot.joints, robot.model.jnt_range, strict=True):
        motor = motors[name]
        servos.append(Servo(motor.id, MODELS[motor.model], motor.sign, limits))
    start = np.radians([HANGING_DEGREES.get(name, 0) for name in robot.joints])
    return Simulation(robot, servos, start)


def set_up(binary: Path, urdf: Path, folder: Path, servos: dict[str, Servo]) -> Path:
    """Does what the robot's owner would: `init`, the odd servos' units, and the calibration."""
    # The simulated robot is fixed in the air: its arms hang below its base, as the person's do.
    command: list[str | Path] = [binary, "init", folder, "--from", urdf, "--table=-3"]
    done = subprocess.run(
        command, stdin=subprocess.DEVNULL, capture_output=True, text=True, check=False
    )
    require(done.returncode == 0, f"`init` failed: {done.stderr}")
    config = folder / "config.ini"
    text, units, calibration = config.read_text(), "[radianPerUnit]\n", ""
    motors = re.split(r"(?m)^\[", re.split(r"(?m)^\[motors\]", text)[1])[0]
    for name, positions in re.findall(r"(?m)^(\w+) *= *([^#\n]*)", motors):
        servo = servos[name]
        angles = {"zero": 0, "lower": servo.limits[0], "upper": servo.limits[1]}
        labels = re.findall(r"(?<!\S)\w+", positions)
        values = " ".join(f"{label}:{servo.value(angles[label])}" for label in labels)
        calibration += f"{name} {servo.id} {values}\n"
        if servo.model != MODELS["MX-28"]:
            units += f"{name} = {servo.model.span_degrees}deg / {servo.model.positions}\n"
    config.write_text(f"{text}\n{units}")
    (folder / "calibration.txt").write_text(calibration)
    return config


def perform(binary: Path, config: Path, dump: PacedDump, simulation: Simulation) -> Vector:
    """Returns the time of each of the take's frames."""
    tables = {servo.id: servo.table for servo in simulation.servos}
    with serve_tables(tables, simulation.catch_up) as device:
        options = ["--headless", "--config", str(config), "--device", device]
        with replay(dump.folder, config.parent, binary, *options) as run:

            def has_ended() -> bool:
                return run.process.poll() is not None

            dump.hold(0, lambda: MESSAGES[-1] in run.stdout() or has_ended(), "the start gesture")
            run.require(not has_ended(), "it ended before the take")
            for _ in range(BLEND_SECONDS * FRAME_RATE):
                dump.show(0)
            times = [dump.show(frame) for frame in range(len(dump.frames))]
            run.process.send_signal(signal.SIGINT)
            dump.hold(-1, has_ended, "the robot to park")
            time.sleep(LIMP_SECONDS)
    run.wait_for_exit(0)
    print(run.stdout() + run.stderr(), end="")
    require(run.stdout().splitlines() == MESSAGES, "the messages are not these four")
    require(not re.search(r"\(id |(?mi:^(warning|error))", run.stderr()), "a fault was raised")
    return np.array(times)


def safety_failures(simulation: Simulation) -> dict[str, object]:
    robot, gaps, heights = simulation.robot, [], []
    for angles, moment in zip(simulation.angles, simulation.times, strict=True):
        robot.place(angles)
        gaps.append((*robot.least_gap(), moment - simulation.times[0]))
        heights.append(robot.heights())
    powered = np.flatnonzero(np.array(simulation.powered) == len(simulation.servos))
    require(len(powered), "some servo never had torque")
    gap, links, moment = min(gaps[: powered[-1]])
    print(f"least gap {1000 * gap:.1f} mm, between {links}, at {moment:.1f} s")
    limp_gap, limp_links, _ = min(gaps[powered[-1] :])
    fall = np.max(heights[powered[-1]] - np.array(heights[powered[-1] :]))
    turns = np.degrees(np.abs(simulation.angles[-1] - simulation.angles[powered[-1]]))
    print(
        f"without torque, a link sinks {1000 * fall:.1f} mm at most,",
        f"and {robot.joints[turns.argmax()]} turns furthest, by {turns.max():.1f}°",
    )
    return {
        f"{links} touch": gap <= 0,
        f"{limp_links} touch once torque is off": limp_gap <= 0,
        "torque went off during the run": np.any(np.diff(powered) > 1),
        "torque was left on": simulation.powered[-1],
        "the robot fell when its torque went off": fall > MOST_FALL_METRES,
    }


def trunk_axes(left: Vector, up: Vector) -> Vector:
    """Rows: to the left, forwards and up."""
    forwards = np.cross(left, up)
    axes = np.array([left, forwards, np.cross(forwards, left)])
    return np.array(axes / np.linalg.norm(axes, axis=1, keepdims=True))


def poppy_forearms(simulation: Simulation) -> Vector:
    """By sample and side, in the axes of the chest."""
    robot, forearms = simulation.robot, []
    robot.place(np.zeros(len(robot.joints)))
    across = robot.origin("l_shoulder_motor") - robot.origin("r_shoulder_motor")
    axes = trunk_axes(across, np.array([0.0, 0, 1])) @ robot.rotation("chest")
    for angles in simulation.angles:
        robot.place(angles)
        bones = [robot.centre_of_mass(n) - robot.origin(n) for n in ("l_forearm", "r_forearm")]
        forearms.append(np.array(bones) @ robot.rotation("chest") @ axes.T)
    return np.array(forearms)


def following_failures(
    simulation: Simulation, times: Vector, labels: Skeletons
) -> dict[str, object]:
    moments, sides, wanted = [], [], []
    for frame, moment in enumerate(times):
        person = labels.get(GESTURE_FRAME + frame, {}).get("1", {})
        body = {joint: np.array(label.position) for joint, label in person.items()}
        for n, side in enumerate(SIDES):
            elbow, wrist = f"{side}_elbow", f"{side}_wrist"
            if {"head", "left_shoulder", "right_shoulder", elbow, wrist} <= body.keys():
                left, right = body["left_shoulder"], body["right_shoulder"]
                axes = trunk_axes(left - right, body["head"] - (left + right) / 2)
                moments.append(moment)
                sides.append(n)
                wanted.append(axes @ (body[wrist] - body[elbow]))
    require(len(wanted) > len(times) / 2, "too few frames have labels")
    forearms = poppy_forearms(simulation)

    def errors(delay: float) -> Vector:
        found = forearms[np.searchsorted(simulation.times, np.array(moments) + delay), sides]
        sines = np.linalg.norm(np.cross(found, wanted), axis=1)
        return np.array(np.degrees(np.arctan2(sines, np.sum(found * wanted, axis=1))))

    median, delay = np.median(errors(0)), min(DELAYS, key=lambda delay: errors(delay).mean())
    print(
        f"median {median:.1f}° of {len(wanted)} forearms, in the frame of the trunk;",
        f"the delay that fits best is {1000 * delay:.0f} ms, and leaves {np.median(errors(delay)):.1f}°",
    )
    return {
        f"the median is over {MOST_DEGREES}°": median > MOST_DEGREES,
        f"the delay is over {MOST_DELAY_SECONDS} s": delay > MOST_DELAY_SECONDS,
    }


def check(binary: Path, folder: Path, look_ahead: str | None = None) -> list[str]:
    is_real = all(has_data(path, "Poppy Torso and motion capture") for path in (POPPY, TAKE))
    urdf = POPPY / "urdf/Poppy_Torso.URDF" if is_real else EXAMPLE
    robot = Robot(urdf)
    if is_real:
        motors, (clip, first) = poppy_motors(), (TAKE, GESTURE_FRAME)
    else:
        motors = {name: Motor(n + 1, "MX-28", (-1) ** n) for n, name in enumerate(robot.joints)}
        clip, first = simulated_take(binary, folder)
    simulation = build(robot, motors)
    servos = dict(zip(robot.joints, simulation.servos, strict=True))
    config = set_up(binary, urdf, folder / "robot", servos)
    if look_ahead:
        config.write_text(
            config.read_text().replace("[general]", f"[general]\nlookAhead = {look_ahead}")
        )
    make_dump(clip, folder / "dump", "--first", str(first), "--count", str(MOST_FRAMES))
    times = perform(binary, config, PacedDump(folder / "dump", folder / "paced"), simulation)
    failures = safety_failures(simulation)
    if is_real:
        failures |= following_failures(simulation, times, read_labels(clip))
    return [failure for failure, has_happened in failures.items() if has_happened]


def main() -> None:
    need_programs("fakenect")
    with TemporaryDirectory() as scratch:
        failures = check(Path(sys.argv[1]).resolve(), Path(scratch), *sys.argv[2:3])
    require(not failures, "; ".join(failures))


if __name__ == "__main__":
    run_command(main)

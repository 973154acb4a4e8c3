"""The real LeRobot, offline, records episodes of served STS3215s through the plugin.

Words after the binary choose the cases whose names contain one.
"""

import json
import os
import signal
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from numpy.typing import NDArray

from support import ROOT, served
from support.needs import SHARED, need
from support.replay import Run, start
from support.served import Servos, killed_at_end, require, wait_until

Array = NDArray[np.float64]

BINARY = Path(sys.argv[1]).resolve()
# `.ci/run` makes it, since LeRobot needs a newer Python than the other checks.
LEROBOT = Path(os.environ.get("LEROBOT_PREFIX", Path(sys.prefix) / "lerobot")) / "bin"
FIXTURES = ROOT / "tests/fixtures/lerobot"
SO101 = SHARED / "robots/so101/so101_new_calib.urdf"
URDF = SO101.resolve() if SO101.exists() else FIXTURES / "arm.urdf"
CALIBRATION: dict[str, dict[str, int]] = json.loads((FIXTURES / "arm.json").read_text())
IDS = range(1, 7)
PAN, GRIPPER = 0, 5
# Each servo's value in a folded arm. The shoulder and the roll are beyond the URDF's limits.
FOLDED = [2400, 880, 3050, 2700, 3900, 2700]
# Units between two goals of the arm that would be a jump: 22°, since a busy machine skips frames.
JUMP = 250
# The person's wrist from their shoulder: seconds, metres forwards, to their left and up, and `open`.
MOVEMENT = [
    (0.0, 0.35, 0.0, -0.05, 1),
    (2.0, 0.35, 0.0, -0.05, 1),
    (3.5, 0.35, 0.12, -0.05, 1),
    (4.0, 0.35, 0.12, -0.05, 1),
    (4.1, 0.35, 0.12, -0.05, 0),
    (5.0, 0.35, 0.12, -0.05, 0),
]
# After that the fist goes from side to side.
MOVEMENT += [(5.0 + 2.5 * n, 0.35, 0.12 * (-1) ** n, -0.05, 0) for n in range(1, 40)]


def person() -> str:
    """Skeleton CSV of somebody seated, whose two hands make the movement."""
    rows = ["frame,time,user,joint,x,y,z,confidence,open"]
    times, *columns = np.array(MOVEMENT).T
    for frame in range(int(times[-1] * 30)):
        forward, left, up, is_open = (np.interp(frame / 30, times, it) for it in columns)
        trunk = {"head": -0.25, "neck": 0.0, "torso": 0.22, "waist": 0.42}
        joints = {name: np.array([0, y, 1.3]) for name, y in trunk.items()}
        for side, sign in (("left", 1), ("right", -1)):
            shoulder = np.array([0.18 * sign, 0, 1.3])
            reach = np.array([left, -up, -forward])
            sag = np.sqrt(0.28**2 - reach @ reach / 4)
            joints[f"{side}_hip"] = np.array([0.1 * sign, 0.5, 1.3])
            joints[f"{side}_shoulder"] = shoulder
            joints[f"{side}_elbow"] = shoulder + reach / 2 + [0, sag, 0]
            joints[f"{side}_wrist"] = shoulder + reach
            joints[f"{side}_hand"] = shoulder + reach + [0, 0, -0.08]
        for name, (x, y, z) in joints.items():
            hand = f"{is_open:.2f}" if name.endswith("_hand") else ""
            rows.append(f"{frame},{frame / 30:.4f},1,{name},{x:.4f},{y:.4f},{z:.4f},1,{hand}")
    return "\n".join(rows) + "\n"


class Desk:
    """A folder with the robot's files and LeRobot's, and the served servos of each arm."""

    def __init__(self, folder: Path, ids: list[str], stack: ExitStack) -> None:
        self.folder = folder
        self.environment = {
            "PATH": f"{BINARY.parent}:{os.defpath}",
            "HOME": str(folder),
            "HF_HUB_OFFLINE": "1",
            "HF_HUB_DISABLE_TELEMETRY": "1",
            "HF_DATASETS_OFFLINE": "1",
        }
        files = folder / ".cache/huggingface/lerobot/calibration/robots/so_follower"
        files.mkdir(parents=True)
        self.files = [files / f"{it}.json" for it in ids]
        for number, file in enumerate(self.files):
            own = {
                name: entry | {"homing_offset": entry["homing_offset"] - 7 * number}
                for name, entry in CALIBRATION.items()
            }
            file.write_text(json.dumps(own, indent=4))
        (folder / "person.csv").write_text(person())
        self.arms = [stack.enter_context(self._served(file)) for file in self.files]
        pairs = zip(self.arms, ids, strict=True)
        self.in_lerobot("store", *(word for arm, it in pairs for word in (arm.path, it)))

    @contextmanager
    def _served(self, file: Path) -> Iterator[Servos]:
        """An arm whose joints have that file's ranges and offsets."""
        truth = self.folder / file.stem
        self.output(BINARY, "init", truth, "--from", URDF)
        lines = []
        for name, entry in json.loads(file.read_text()).items():
            low, high = entry["range_min"], entry["range_max"]
            joint = f"zero:{(low + high) // 2} lower:{low} upper:{high}"
            ends = f"closed:{low} open:{high}" if name == "gripper" else joint
            lines += [f"{name} {entry['id']} {ends}", f"# OFFSET: {name} {entry['homing_offset']}"]
        (truth / "calibration.txt").write_text("\n".join(lines))
        command = [str(BINARY), "servos", "--servo-model", "STS3215", "--log", "goals.csv"]
        pipe = subprocess.PIPE
        process = subprocess.Popen(command, cwd=truth, stdin=pipe, stdout=pipe, text=True)
        with killed_at_end(process):
            yield Servos(process, truth / "goals.csv")

    def output(self, *command: str | Path) -> str:
        done = subprocess.run(
            command,
            cwd=self.folder,
            env=self.environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=120,
            check=False,
        )
        require(done.returncode == 0, f"{command} failed:\n{done.stdout}{done.stderr}")
        return done.stdout

    def in_lerobot(self, *arguments: str | Path) -> str:
        return self.output(
            LEROBOT / "python", ROOT / ".ci/checks/support/lerobot_side.py", *arguments
        )

    def set_up_one_arm(self) -> Servos:
        (arm,) = self.arms
        self.output(BINARY, "init", "--from", URDF)
        self.output(BINARY, "calibrate", "--from", self.files[0], "--device", arm.path)
        return arm

    def run(self, program: str, *options: str) -> AbstractContextManager[Run]:
        teleoperator = ["--teleop.type=acroban", "--teleop.source=person.csv"]
        command = [str(LEROBOT / program), *teleoperator, "--teleop.options=--no-pose", *options]
        return start(self.environment, self.folder, "env", "-C", self.folder, *command)

    def record(self, seconds: int, *options: str) -> AbstractContextManager[Run]:
        dataset = {
            "repo_id": "local/check",
            "root": self.folder / "episodes",
            "single_task": "Wave",
            "num_episodes": 1,
            "episode_time_s": seconds,
            "push_to_hub": "false",
        }
        given = [f"--dataset.{name}={value}" for name, value in dataset.items()]
        return self.run("lerobot-record", "--play_sounds=false", *given, *options)

    def episode(self) -> tuple[list[str], Array, Array]:
        """The joints' names, the actions and the observed states, as LeRobot loads them."""
        loaded = json.loads(self.in_lerobot("load", self.folder / "episodes").splitlines()[-1])
        return loaded["names"], np.array(loaded["action"]), np.array(loaded["observation.state"])


def one_arm(arm: Servos) -> list[str]:
    return ["--robot.type=so101_follower", f"--robot.port={arm.path}", "--robot.id=mine"]


def goals(arm: Servos) -> Array:
    """A row for each time that the six servos got goals."""
    logged = arm.goals()
    columns = [[goal.value for goal in logged if goal.id == servo] for servo in IDS]
    return np.array(list(zip(*columns, strict=False)), dtype=np.float64).reshape(-1, len(IDS))


def largest_step(sent: Array) -> float:
    """Of any joint but the gripper, which opens and closes at full speed."""
    return float(np.abs(np.diff(sent[:, :GRIPPER], axis=0)).max())


def as_values(actions: Array, in_degrees: bool) -> Array:
    """LeRobot's units as the servos' values, by the formulas that it documents."""
    low, high = (
        np.array([it[key] for it in CALIBRATION.values()]) for key in ("range_min", "range_max")
    )
    scale = 4095 / 360 if in_degrees else (high - low) / 200
    values: Array = (low + high) / 2 + actions * scale
    values[:, GRIPPER] = low[GRIPPER] + actions[:, GRIPPER] / 100 * (high - low)[GRIPPER]
    return values


def fold(arm: Servos) -> None:
    """A hand holds the limp arm in that pose."""
    for servo, value in zip(IDS, FOLDED, strict=True):
        arm.ask(f"put {servo} {value}")
    wait_until(lambda: np.allclose([arm.position(it) for it in IDS], FOLDED, atol=3), "the pose")


def let_go_once_it_holds(arm: Servos, run: Run) -> None:
    run.wait_for("Recording episode 0")
    for servo in IDS:
        arm.ask(f"drop {servo}")


def require_movement(arm: Servos, actions: Array, states: Array, in_degrees: bool) -> None:
    """The episode is what the servos got and did, and that is what the person did."""
    sent, values = goals(arm), as_values(actions, in_degrees)
    seen = as_values(states, in_degrees)
    # The first goals come before LeRobot connects, and the last ones park the arm.
    require(
        np.allclose(sent[1 : len(values) + 1], values, atol=1.01), "the goals are not the actions"
    )
    first_step = np.abs(values[0] - seen[0]).max()
    require(first_step <= 12, f"the first action is {first_step:.0f} units from the arm")
    steps = largest_step(sent)
    require(steps < JUMP, f"a goal jumps by {steps:.0f} units")
    lag = np.abs(seen[3:] - values[:-3]).mean(axis=0).max()
    require(lag < 60, f"the states are {lag:.0f} units from the actions, on average")

    is_open = actions[:, GRIPPER] > actions[:, GRIPPER].max() - 1
    closing = np.flatnonzero(is_open)[-1]
    require(actions[-1, GRIPPER] < 2 and actions[closing, GRIPPER] > 40, "the fist closed nothing")
    # A rising value turns the base to the right.
    pan = (values[:, PAN] - as_values(np.zeros((1, 6)), True)[0, PAN]) * 360 / 4096
    require(
        pan[closing] < -10, f"the hand closed on the left, and the base is at {pan[closing]:.0f}°"
    )
    require(
        pan[closing:].max() > 10, f"the base went only to {pan[closing:].max():.0f}° on the right"
    )
    require(arm.limp() == set(IDS), "the arm was not parked")
    print(
        f"  {len(actions)} frames; first action {first_step * 360 / 4096:.1f}° from the arm; largest "
        f"step {steps * 360 / 4096:.1f}°; states {lag * 360 / 4096:.1f}° from the actions"
    )


def an_episode_from_a_folded_arm_loads_and_matches_the_movement(desk: Desk) -> None:
    arm = desk.set_up_one_arm()
    fold(arm)
    with desk.record(18, *one_arm(arm)) as run:
        let_go_once_it_holds(arm, run)
        run.wait_for("Stop recording")
        run.wait_for_exit(0)
        run.require("acroban-kinect: Parked" in run.stderr(), "it did not park")
        run.require("acroban-kinect has" not in run.stderr(), "it told of a fault")
    names, actions, states = desk.episode()
    require(names == [f"{name}.pos" for name in CALIBRATION], f"the joints are {names}")
    require(np.allclose(goals(arm)[:2], FOLDED, atol=12), f"it began with {goals(arm)[:2]}")
    require_movement(arm, actions, states, in_degrees=True)


def child_of(run: Run) -> int:
    tasks = Path(f"/proc/{run.process.pid}/task").glob("*/children")
    children = [int(it) for task in tasks for it in task.read_text().split()]
    (child,) = (it for it in children if "--relay" in Path(f"/proc/{it}/cmdline").read_text())
    return child


def wait_for_goals(arm: Servos, count: int) -> Array:
    """The next so many."""
    before = len(goals(arm))
    wait_until(lambda: len(goals(arm)) >= before + count, "more goals")
    return goals(arm)[before:]


def wait_for_grip_on_the_move(arm: Servos) -> None:
    def is_so() -> bool:
        last = wait_for_goals(arm, 4)
        return bool(last[-1, GRIPPER] < 2060 and np.ptp(last[:, PAN]) > 10)

    wait_until(is_so, "a closed gripper on a moving arm")


def a_stalled_or_killed_program_leaves_the_arm_holding_its_grip(desk: Desk) -> None:
    arm = desk.set_up_one_arm()
    with desk.record(100, *one_arm(arm)) as run:
        run.wait_for("Acroban is ready")
        program = child_of(run)
        for fault, word in ((signal.SIGSTOP, "stalled"), (signal.SIGKILL, "ended")):
            wait_for_grip_on_the_move(arm)
            os.kill(program, fault)
            try:
                run.wait_for(f"acroban-kinect has {word}, so the arm holds")
                held = wait_for_goals(arm, 15)
            finally:
                if fault == signal.SIGSTOP:
                    os.kill(program, signal.SIGCONT)
            require(not np.ptp(held, axis=0).any() and held[0, GRIPPER] < 2060, f"it got {held}")
        run.wait_for("answers again")
        run.process.send_signal(signal.SIGINT)
        run.wait_for("keeps its torque")
        wait_until(lambda: run.process.poll() is not None, "LeRobot's end")
    require(not arm.limp(), "the arm was dropped")
    steps = largest_step(goals(arm))
    require(steps < JUMP, f"a goal jumps by {steps:.0f} units")


def a_stalled_lerobot_gets_no_jump_and_a_killed_one_leaves_no_program(desk: Desk) -> None:
    arm = desk.set_up_one_arm()
    with desk.run("lerobot-teleoperate", *one_arm(arm), "--robot.use_degrees=false") as run:
        run.wait_for("Acroban is ready")
        program = Path(f"/proc/{child_of(run)}/cmdline")
        wait_for_grip_on_the_move(arm)
        # As when it saves an episode, while the person moves on.
        run.process.send_signal(signal.SIGSTOP)
        time.sleep(2.5)
        before = len(goals(arm))
        run.process.send_signal(signal.SIGCONT)
        wait_for_goals(arm, 90)
        run.process.kill()
        wait_until(lambda: not program.exists() or not program.read_text(), "the program's end")
    # An action may have been on its way as it stopped. The first new one repeats the last.
    pan = goals(arm)[before - 1 :, PAN]
    steps = np.abs(np.diff(pan))
    require(steps[:2].min() == 0 and steps[:3].max() < 100 < np.ptp(pan), f"the base got {pan}")


def ctrl_c_parks_the_arm_before_its_torque_goes(desk: Desk) -> None:
    arm = desk.set_up_one_arm()
    options = [f"--teleop.config={desk.folder}/config.ini", "--teleop.options=--no-pose --mirror"]
    with desk.run("lerobot-teleoperate", *one_arm(arm), *options) as run:
        run.wait_for("Acroban is ready")
        wait_for_grip_on_the_move(arm)
        run.require(os.getpgid(child_of(run)) != os.getpgid(run.process.pid), "it would get Ctrl-C")
        run.process.send_signal(signal.SIGINT)
        run.wait_for("acroban-kinect: Parked")
        run.wait_for_exit(0)
    last = goals(arm)[-1]
    require(arm.limp() == set(IDS) and abs(last[PAN] - 2025) < 5, f"it was left at {last}")


def it_starts_again_from_where_a_policy_has_left_the_arm(desk: Desk) -> None:
    arm = desk.set_up_one_arm()
    printed = desk.in_lerobot("overrule", arm.path, "mine", BINARY, "person.csv")
    first, moved, action = (it["shoulder_pan.pos"] for it in json.loads(printed.splitlines()[-1]))
    require(abs(moved - first) > 30 and abs(action - moved) < 1, f"{first}, {moved}, {action}")


def a_wrong_set_up_is_refused_with_the_next_step(desk: Desk) -> None:
    arm = desk.set_up_one_arm()
    ours, theirs = (desk.folder / "calibration.txt").read_text(), desk.files[0].read_text()
    (desk.folder / "other.txt").write_text(ours.replace("shoulder_lift 157", "shoulder_lift 15"))
    desk.files[0].with_stem("stale").write_text(theirs.replace("3292", "3200"))
    expected = {
        "nobody": "run lerobot-calibrate",
        "stale": "do not match",
        "mine --calibration none.txt": "none.txt does not exist",
        "mine --calibration other.txt": f"calibrate --from {desk.files[0]}",
    }
    said = desk.in_lerobot("connect", arm.path, BINARY, *expected).splitlines()
    are_right = [phrase in line for phrase, line in zip(expected.values(), said, strict=False)]
    require(are_right == [True] * len(expected), f"it said {said}")
    require(arm.limp() == set(IDS) and not arm.goals(), "a refused arm was driven")


def two_arms_each_follow_a_hand_in_percent_of_their_ranges(desk: Desk) -> None:
    left, right = desk.arms
    desk.output(BINARY, "init", "--from", URDF, "--two", "0.5")
    config = desk.folder / "config.ini"
    config.write_text(config.read_text().replace("\ndevice =", f"\ndevice = {right.path}"))
    desk.output(BINARY, "calibrate", "--from", *desk.files[::-1], "--device", left.path)
    robot = ["--robot.type=bi_so_follower", "--robot.id=mine"]
    for side, arm in (("left", left), ("right", right)):
        options = (f"port={arm.path}", "use_degrees=false")
        robot += [f"--robot.{side}_arm_config.{it}" for it in options]
    fold(right)
    with desk.record(18, *robot) as run:
        let_go_once_it_holds(right, run)
        run.wait_for("Stop recording")
        run.wait_for_exit(0)
    names, actions, states = desk.episode()
    expected = [f"{side}_{name}.pos" for side in ("left", "right") for name in CALIBRATION]
    require(names == expected, f"the joints are {names}")
    require_movement(left, actions[:, :6], states[:, :6], in_degrees=False)
    require_movement(right, actions[:, 6:], states[:, 6:], in_degrees=False)


if __name__ == "__main__":
    need((LEROBOT / "lerobot-record").exists(), "LeRobot is not installed, which needs micromamba")
    # LeRobot takes long to import on a busy machine.
    served.WAIT_TIMEOUT = 120.0
    for case in (
        an_episode_from_a_folded_arm_loads_and_matches_the_movement,
        a_stalled_or_killed_program_leaves_the_arm_holding_its_grip,
        a_stalled_lerobot_gets_no_jump_and_a_killed_one_leaves_no_program,
        ctrl_c_parks_the_arm_before_its_torque_goes,
        it_starts_again_from_where_a_policy_has_left_the_arm,
        a_wrong_set_up_is_refused_with_the_next_step,
        two_arms_each_follow_a_hand_in_percent_of_their_ranges,
    ):
        if sys.argv[2:] and not any(word in case.__name__ for word in sys.argv[2:]):
            continue
        ids = ["mine_left", "mine_right"] if case.__name__.startswith("two") else ["mine"]
        with TemporaryDirectory() as scratch, ExitStack() as servos:
            case(Desk(Path(scratch), ids, servos))
        print("ok:", case.__name__.replace("_", " "), flush=True)

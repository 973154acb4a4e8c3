"""Ten times the text costs about ten times as much, and an oversized file is refused cheaply."""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from support.needs import need_programs

BINARY = Path(sys.argv[1]).resolve()
CONFIG = Path("config.ini").read_text()
# Bytes of address space, and seconds of processor time, which a loaded machine hardly changes.
CAPS = ["prlimit", f"--as={512 << 20}", "--cpu=5"]
MOST_GROWTH = 15
TIMER_NOISE = 0.05
LARGEST = 4 << 20
COMMANDS = {
    "config.ini": ["check"],
    "calibration.txt": ["check"],
    "mission.txt": ["check", "--config", "idle.ini"],
    "skeletons.csv": ["angles", "skeletons.csv"],
    "robot.urdf": ["init", "new", "--from", "robot.urdf"],
}


@dataclass
class Cost:
    code: int
    seconds: float
    megabytes: float


def read(name: str, lines: Iterable[str]) -> Cost:
    """The peak of memory is never below this script's own, so the lines are not held here."""
    with tempfile.TemporaryDirectory() as place:
        folder = Path(place)
        shutil.copy("config.ini", folder)
        shutil.copy("calibration.txt", folder)
        (folder / "idle.ini").write_text(CONFIG + "[general]\nidleMission = mission.txt\n")
        with (folder / name).open("w") as file:
            file.writelines(f"{line}\n" for line in lines)
        command, quiet = [*CAPS, str(BINARY), *COMMANDS[name]], subprocess.DEVNULL
        process = subprocess.Popen(command, cwd=folder, stdout=quiet, stderr=quiet)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    return Cost(process.returncode, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def config(motors: int) -> Iterator[str]:
    yield CONFIG + "[motors]"
    yield from (f"spare{n} = fixed :optional" for n in range(motors))


def calibration(motors: int) -> Iterator[str]:
    yield Path("calibration.txt").read_text()
    yield from (f"spare{n} {30 + n} fixed:512" for n in range(motors))


def mission(poses: int) -> Iterator[str]:
    for n in range(poses):
        yield f"+1 left_elbow_fold = {n * 37 % 90}deg right_elbow_fold = Math.pi / {2 + n % 5}"


def skeletons(frames: int) -> Iterator[str]:
    yield "frame,time,user,joint,x,y,z,confidence"
    for n in range(frames):
        arm = f"left_shoulder,0.2,-0.4 left_elbow,0.3,-0.2 left_hand,0.5,{n % 50 / -100}"
        for joint in f"head,0,-0.6 neck,0,-0.4 {arm}".split():
            yield f"{n},{n / 30:.4f},1,{joint},2.5,1"


def check_growth() -> Iterator[str]:
    usual: list[tuple[str, Callable[[int], Iterator[str]], int]] = [
        ("config.ini", config, 20),
        ("calibration.txt", calibration, 20),
        ("mission.txt", mission, 1000),
        ("skeletons.csv", skeletons, 3000),
    ]
    for name, make, size in usual:
        small, large = read(name, make(size)), read(name, make(10 * size))
        print(
            f"{name}, {size} and {10 * size} items: {small.seconds:.3f} and {large.seconds:.3f} s,",
            f"at most {small.megabytes:.0f} and {large.megabytes:.0f} MB",
        )
        if small.code or large.code:
            yield f"{name}: a sound file ends with {small.code} and {large.code}"
        if large.seconds > MOST_GROWTH * (small.seconds + TIMER_NOISE):
            yield f"{name}: time grows faster than the file"
        if large.megabytes > small.megabytes * (1.2 if name == "skeletons.csv" else 10):
            yield f"{name}: memory grows too fast"


def filled(head: str, line: str) -> Iterator[str]:
    """The head, then numbered lines up to the largest size that is read."""
    yield head
    count = (LARGEST - len(head) - 1) // (len(line.format(999_999)) + 1)
    yield from (line.format(n) for n in range(count))


def urdf(count: int, parent: Callable[[int], int], inside: str = "") -> Iterator[str]:
    yield '<robot><link name="0"/>'
    for n in range(1, count):
        ends = f'<parent link="{parent(n)}"/><child link="{n}"/><origin xyz="0 0.01 0.1"/>'
        yield f'<link name="{n}">{inside}</link><joint name="{n}" type="continuous">{ends}</joint>'
    yield "</robot>"


def check_refusals() -> Iterator[str]:
    long_names = "\n".join(f"{'m' * 60}{n} = fixed" for n in range(230))
    many_motors = f"{CONFIG}[motors]\n{long_names}\n"
    ball = '<collision><geometry><sphere radius="0.1"/></geometry></collision>'
    oversized = [
        ("config.ini", filled("", "x")),
        ("config.ini", filled("", "[s{}]")),
        ("config.ini", filled("[general]", "k{}=1")),
        ("config.ini", filled("[chains]\nc = \\", "a \\")),
        ("config.ini", filled(many_motors + "[start]", "n" * 55 + "{}=1")),
        ("config.ini", filled(many_motors + "[chains]", "c{}=" + f"head:{'n' * 60} " * 64)),
        ("calibration.txt", filled("", "m{} 1 a:1")),
        ("calibration.txt", filled("", "m{} 1 " + "a " * 30_000)),
        ("calibration.txt", filled("", "# OFFSET: m{} 1")),
        ("config.ini", filled(many_motors + "[bus.b]\nmotors = \\", f"{'m' * 60}229 \\")),
        ("mission.txt", filled("", "+1")),
        ("mission.txt", filled("1", "left_elbow_fold{}=1 " + "a=1 " * 15_000)),
        ("mission.txt", filled("", "+1 left_elbow_fold=" + "(" * 900)),
        ("skeletons.csv", filled('frame,time,user,joint,x,y,z,confidence\n"', "{}")),
        ("robot.urdf", filled("<robot>", "<a{}>")),
        ("robot.urdf", urdf(20_000, lambda _: 0)),
        ("robot.urdf", urdf(1000, lambda n: n - 1)),
        ("robot.urdf", urdf(1000, lambda n: n // 3)),
        ("robot.urdf", urdf(1000, lambda n: n // 3, ball * 4)),
        *((name, ("#" * 999 for _ in range(20_000))) for name in COMMANDS),
    ]
    costs = [(name, read(name, lines)) for name, lines in oversized]
    for number, (name, cost) in enumerate(costs):
        if cost.code != 1:
            yield f"oversized file {number}, a {name}, is not refused within the caps: {cost}"
    seconds = max(cost.seconds for _, cost in costs)
    megabytes = max(cost.megabytes for _, cost in costs)
    print(f"{len(costs)} oversized files: at most {seconds:.2f} s and {megabytes:.0f} MB")


if __name__ == "__main__":
    need_programs("prlimit")
    sys.exit("\n".join([*check_growth(), *check_refusals()]) or 0)

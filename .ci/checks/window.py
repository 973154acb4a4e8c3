"""The real window under Xvfb: what it shows, and that nothing it does can strand the robot."""

import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from ctypes.util import find_library
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from support.display import Display, open_display
from support.needs import need_installed, need_programs
from support.served import Servos, killed_at_end, require, sample_positions, serve, wait_until

Box = tuple[int, int, int, int]
Colour = tuple[int, int, int]

# Places in a window of 1280 by 720, as left, top, right and bottom.
BANNER = (10, 10, 1270, 122)
CAMERA = (10, 132, 451, 463)
SKELETON = (540, 165, 860, 500)
ROBOT = (950, 165, 1270, 500)
FRONT = (10, 500, 150, 615)
MOTORS = (461, 542, 1270, 668)
FOLLOWING, FROZEN = (14, 124, 84), (176, 226, 250)
PANEL, WHITE = (22, 28, 40), (240, 244, 250)
RED, GREEN, BLUE = range(3)
LEFT_SHOULDER = 16
# The window loads these as it opens.
LIBRARIES = ["EGL", "GL", "X11", "Xcursor", "Xi", "xkbcommon-x11"]


def pixels(picture: Image.Image, box: Box) -> NDArray[np.int16]:
    return np.asarray(picture.crop(box), dtype=np.int16)


def share(picture: Image.Image, box: Box, colour: Colour, tolerance: int = 8) -> float:
    return float((np.abs(pixels(picture, box) - colour).max(axis=2) <= tolerance).mean())


def columns(picture: Image.Image, box: Box, channel: int) -> NDArray[np.intp]:
    """The column of each pixel that is plainly red, green or blue."""
    values = pixels(picture, box)
    others = np.delete(values, channel, axis=2).max(axis=2)
    return np.nonzero(values[:, :, channel] - others > 60)[1]


def wait_for_banner(display: Display, colour: Colour, what: str) -> None:
    wait_until(lambda: share(display.screenshot(), BANNER, colour) > 0.7, f"the {what} banner")


def check_content(display: Display) -> None:
    wait_for_banner(display, FOLLOWING, "following")
    picture = display.screenshot()
    require(share(picture, BANNER, WHITE, 20) > 0.05, "the banner has no large lettering")
    require(share(picture, CAMERA, PANEL) < 0.3, "there is no depth image")
    require(share(picture, ROBOT, WHITE, 60) > 0.01, "the robot has no body")
    require(len(columns(picture, MOTORS, BLUE)) > 300, "the motors have no bars")
    views = {"camera": CAMERA, "skeleton": SKELETON, "front": FRONT, "robot": ROBOT}
    for name, box in views.items():
        red, green, blue = (columns(picture, box, channel) for channel in (RED, GREEN, BLUE))
        require(min(map(len, (red, green, blue))) > 20, f"the {name} view lacks a colour")
        # Somebody who faces us has their left on our right.
        require(red.mean() < blue.mean() < green.mean(), f"the {name} view has its sides swapped")
    for name, box in views.items():
        wait_until(moved_since(display, picture, box), f"the {name} view to move")


def moved_since(display: Display, picture: Image.Image, box: Box) -> Callable[[], bool]:
    def has_moved() -> bool:
        change = np.abs(pixels(display.screenshot(), box) - pixels(picture, box)).max(axis=2)
        return bool((change > 80).mean() > 0.005)

    return has_moved


@contextmanager
def running(
    command: list[str], display: Display, servos: Servos, code: int, phrase: str
) -> Iterator[subprocess.Popen[str]]:
    """The caller makes the run end. It must then have parked, with that exit code and message."""
    with tempfile.TemporaryFile("w+") as log:
        environment, nothing = display.environment, subprocess.DEVNULL
        process = subprocess.Popen(
            command, env=environment, stdin=nothing, stdout=log, stderr=log, text=True
        )
        try:
            with killed_at_end(process):
                yield process
                wait_until(lambda: process.poll() is not None, "the program to end")
        finally:
            log.seek(0)
            print(output := log.read())
    require(process.returncode == code, f"the program exited with {process.returncode}")
    require("Parked" in output and phrase in output, f"it did not say Parked and {phrase!r}")
    require(servos.limp() == set(sample_positions()), "torque was left on")


def check_with_robot(binary: Path, folder: Path, servos: Servos, display: Display) -> None:
    config = folder / "config.ini"
    config.write_text(Path("config.ini").read_text())
    calibration = Path("calibration.txt").read_text().replace("SAMPLE:", "Simulated:")
    (folder / "calibration.txt").write_text(calibration)
    command = [str(binary), "--source", "sim", "--device", servos.path, "--config", str(config)]

    print("-- The picture, a key, and closing the window")
    with running(command, display, servos, 0, "Frozen"):
        check_content(display)
        display.press("space")
        wait_for_banner(display, FROZEN, "frozen")
        require(not servos.limp(), "the robot is limp while it runs")
        display.close_window()

    print("-- A stalled window")
    with running([*command, "--no-pose"], display, servos, 0, "Acroban is ready") as process:
        wait_for_banner(display, FOLLOWING, "following")
        display.server.send_signal(signal.SIGSTOP)
        try:
            before = servos.position(LEFT_SHOULDER)
            wait_until(lambda: abs(servos.position(LEFT_SHOULDER) - before) > 100, "movement")
            process.send_signal(signal.SIGINT)
            wait_until(lambda: process.poll() is not None, "the program to end")
        finally:
            display.server.send_signal(signal.SIGCONT)

    print("-- A window that is killed")
    with running(command, display, servos, 1, "error: the window"):
        wait_until(lambda: share(display.screenshot(), MOTORS, PANEL) > 0.5, "the window")
        display.xdotool("windowkill", display.window())


def check_fallback(binary: Path, display: Display, name: str, phrase: str) -> None:
    command = [str(binary), "--no-robot", "--source", "sim", "--no-pose", "--duration", "2"]
    environment = {**display.environment, "DISPLAY": name}
    nothing = subprocess.DEVNULL
    run = subprocess.run(
        command, env=environment, stdin=nothing, capture_output=True, text=True, check=False
    )
    require(run.returncode == 0 and "Started" in run.stdout, f"DISPLAY={name}: {run.stderr}")
    said = [line for line in run.stderr.splitlines() if "headless" in line]
    require(len(said) == 1 and phrase in said[0], f"DISPLAY={name}: {run.stderr}")
    print(said[0])


def main() -> None:
    need_programs("Xvfb", "xdotool")
    for name in LIBRARIES:
        need_installed(find_library(name), f"lib{name}")
    binary = Path(sys.argv[1])
    with open_display() as display:
        with tempfile.TemporaryDirectory() as folder, serve(binary, Path(folder)) as servos:
            check_with_robot(binary, Path(folder), servos, display)
        print("-- No display, and one that cannot open")
        check_fallback(binary, display, "", "no display")
        check_fallback(binary, display, f"{display.name}.7", "cannot open the window")


if __name__ == "__main__":
    main()

"""Built for Windows, it passes its tests under Wine, takes keys and drives a COM port."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from support.cross import Cross, compare_motors, compare_skeletons, output_of
from support.needs import has_data, need_installed, need_programs
from support.replay import MESSAGES, TAKE, simulated_take
from support.served import require, serve
from support.windows import COMPILER, Console, build_dll, wine_prefix

HEADER = Path("/usr/include/libfreenect.h")


def check_results(program: list[str], native: Path, folder: Path) -> None:
    printed = output_of(*program, "--demo", "--headless", "--duration", "12")
    require(printed.splitlines()[:4] == MESSAGES, f"the demonstration printed:\n{printed}")
    clip = TAKE if has_data(TAKE, "a real clip") else simulated_take(native, folder)[0]
    skeletons = folder / "skeletons.csv"
    skeletons.write_text(output_of(native, "track", clip))
    compare_skeletons(skeletons.read_text(), output_of(*program, "track", clip))
    compare_motors(output_of(native, "angles", skeletons), output_of(*program, "angles", skeletons))


def check_camera(program: list[str], folder: Path) -> None:
    """The DLL is found by its name, and what it prints stays out of the CSV."""
    shutil.copy(HEADER, folder)
    build_dll("freenect", folder, f"-I{folder}")
    command = [*program, "track", "kinect", "--frames", "3"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    require(done.stdout == "frame,time,user,joint,x,y,z,confidence\n", str(done))
    require("freenect.dll prints" in done.stderr and "median of 1.00 m" in done.stderr, str(done))
    output_of(*program, "track", "kinect", "--frames", "1", "--freenect", folder / "freenect.dll")


def check_robot(program: list[str], native: Path, folder: Path) -> None:
    """An answer, the keys and Ctrl-C on the console, with servos on a COM port."""
    with serve(native, folder) as servos:
        (folder / "wine/dosdevices/com42").symlink_to(servos.path)
        run = [*program, "--source", "sim", "--headless", "--device"]
        console = Console(*run, "COM42")
        console.wait_for("anyway? (y/n)")
        console.type("n\x7fy\r")
        console.wait_for("Acroban is ready")
        require(not servos.limp(), "some servos have no torque")
        # Wine lets two programs open one port, so a busy one cannot be tried.
        other = Console(*run, "COM43")
        other.wait_for("COM43 does not exist")
        other.wait_for_exit(1)
        for key, answer in (("t", "frame to packet"), (" ", "Frozen"), ("\x03", "torque off")):
            console.type(key)
            console.wait_for(answer)
        console.wait_for_exit(0)
        require(len(servos.limp()) == 16, "Ctrl-C left servos holding")
        require(len({goal.value for goal in servos.goals()}) > 100, "the robot hardly moved")


def check_arrows(program: list[str], folder: Path) -> None:
    mission = folder / "mission.txt"
    console = Console(*program, "jog", "--device", "sim", "--mission", mission)
    console.wait_for("> left_shoulder_side")
    for keys, answer in (("\x1b[B", "> right_shoulder_side"), ("a", "Added"), ("q", "torque off")):
        console.type(keys)
        console.wait_for(answer)
    console.wait_for_exit(0)
    output_of(*program, "play", "--csv", mission)


if __name__ == "__main__":
    need_programs(COMPILER, "wine", "wineserver")
    need_installed(HEADER.exists(), "libfreenect's header")
    cross = Cross("x86_64-pc-windows-gnu", COMPILER, ["wine"], [])
    cross.cargo("test", "--no-run")
    native = Path(sys.argv[1]).resolve()
    program = ["wine", str(cross.folder / "debug/acroban-kinect.exe")]
    with tempfile.TemporaryDirectory() as name, wine_prefix(Path(name, "wine")):
        check_results(program, native, Path(name))
        check_camera(program, Path(name))
        check_robot(program, native, Path(name))
        check_arrows(program, Path(name))
        cross.cargo("test", "--lib", "--tests", "--no-fail-fast")

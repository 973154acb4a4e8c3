"""The program drives the simulated servos through ser2net on loopback.

The bridge is set up as docs/hardware.md says, and is stopped and started once on the way.
"""

import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from support.needs import need_installed
from support.served import Servos, killed_at_end, require, sample_positions, serve, wait_until

SER2NET = shutil.which("ser2net", path=f"{os.environ['PATH']}:/usr/sbin")
BRIDGE = """\
connection: &robot
  accepter: tcp(nodelay),127.0.0.1,{port}
  connector: serialdev,{device},1000000n81,local
  options:
    chardelay: false
"""
# Where [start] puts the two shoulders, which hang far from there.
START_POSE = {16: 57, 6: 804}
LEFT_SHOULDER = 16


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def is_listening(port: int) -> bool:
    """Without connecting, since the bridge serves one client at a time."""
    return f"0100007F:{port:04X} 00000000:0000 0A" in Path("/proc/net/tcp").read_text()


@contextmanager
def bridge(settings: Path, port: int) -> Iterator[None]:
    # In the foreground, and with no lock file.
    command = [str(SER2NET), "-n", "-u", "-c", str(settings)]
    # Its mDNS goes through the system bus, which this keeps out of its reach.
    environment = {**os.environ, "DBUS_SYSTEM_BUS_ADDRESS": "unix:path=/dev/null"}
    with killed_at_end(subprocess.Popen(command, env=environment, text=True)):
        wait_until(lambda: is_listening(port), "ser2net to listen")
        yield


def write_robot(folder: Path, port: int) -> Path:
    """The shipped robot, with the `host` and `port` keys naming the bridge."""
    config = folder / "config.ini"
    general = f"[general]\nhost = 127.0.0.1\nport = {port}\n"
    config.write_text(Path("config.ini").read_text().replace("[general]\n", general, 1))
    calibration = Path("calibration.txt").read_text().replace("SAMPLE:", "Simulated:")
    (folder / "calibration.txt").write_text(calibration)
    return config


def wait_for_movement(servos: Servos, what: str) -> None:
    before = servos.position(LEFT_SHOULDER)
    wait_until(lambda: abs(servos.position(LEFT_SHOULDER) - before) > 30, what)


def check_goals(servos: Servos) -> None:
    calibrated, goals = sample_positions(), servos.goals()
    require({goal.id for goal in goals} == set(calibrated), "some servo was given no goal")
    for goal in goals:
        values = calibrated[goal.id]
        require(min(values) <= goal.value <= max(values), f"out of range: {goal}")
        require(goal.speed, f"no speed: {goal}")
    for servo, value in START_POSE.items():
        reached = any((goal.id, goal.value) == (servo, value) for goal in goals)
        require(reached, f"servo {servo} was never sent to the start pose")
    require(servos.limp() == set(calibrated), "torque was left on")
    print(f"{len(goals)} goals crossed ser2net, all in range; the robot followed, and parked")


def drive(binary: Path, folder: Path, servos: Servos) -> None:
    port, settings, output = free_port(), folder / "ser2net.yaml", folder / "output.txt"
    settings.write_text(BRIDGE.format(port=port, device=servos.path))
    config = write_robot(folder, port)
    command = [str(binary), "--headless", "--no-pose", "--source", "sim", "--config", str(config)]

    def wait_for(phrase: str) -> None:
        wait_until(lambda: phrase in output.read_text() or run.poll() is not None, repr(phrase))
        require(phrase in output.read_text(), f"the program ended before {phrase!r}")

    with output.open("w") as sink, ExitStack() as program:
        program.callback(lambda: print(output.read_text()))
        with bridge(settings, port):
            run = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=sink, stderr=sink, text=True
            )
            program.enter_context(killed_at_end(run))
            wait_for("Started")
            wait_for_movement(servos, "the robot to follow its user")
        wait_for(f"lost the connection to tcp://127.0.0.1:{port}")
        require(not servos.limp(), "the robot went limp when the bridge stopped")
        with bridge(settings, port):
            wait_for("the servos are back")
            wait_for_movement(servos, "the robot to go on")
            run.send_signal(signal.SIGINT)
            wait_until(lambda: run.poll() is not None, "the robot to park")
        require(run.returncode == 0, f"the program exited with {run.returncode}")


def main() -> None:
    need_installed(SER2NET, "ser2net")
    binary = Path(sys.argv[1])
    with tempfile.TemporaryDirectory() as folder, serve(binary, Path(folder)) as servos:
        drive(binary, Path(folder), servos)
        check_goals(servos)


if __name__ == "__main__":
    main()

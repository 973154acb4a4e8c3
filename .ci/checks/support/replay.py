"""The program under fakenect, and dumps made from the shared takes."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from support.served import killed_at_end, require, wait_until

SHARED = Path("../shared")
MESSAGES = [
    "Started",
    "New user...",
    "Calibrating user",
    "Acroban is ready, we are now running the demo!",
]


def make_dump(take: str, dump: Path, *options: str) -> None:
    clip = SHARED / "recordings/mocap" / take
    subprocess.run([sys.executable, SHARED / "tools/to-fakenect", clip, dump, *options], check=True)


class Run:
    def __init__(self, process: subprocess.Popen[str], stdout: Path, stderr: Path) -> None:
        self.process, self._stdout, self._stderr = process, stdout, stderr

    def stdout(self) -> str:
        return self._stdout.read_text()

    def stderr(self) -> str:
        return self._stderr.read_text()

    def require(self, condition: object, failure: str) -> None:
        require(condition, f"{failure}\n{self.stdout()[:1000]}{self.stderr()}")

    def wait_for(self, phrase: str) -> None:
        def is_said() -> bool:
            return phrase in self.stdout() + self.stderr()

        wait_until(lambda: is_said() or self.process.poll() is not None, repr(phrase))
        self.require(is_said(), f"it ended without {phrase!r}")

    def wait_for_exit(self, code: int) -> None:
        wait_until(lambda: self.process.poll() is not None, "the program's end")
        self.require(self.process.returncode == code, f"it exited {self.process.returncode}")


@contextmanager
def replay(dump: Path, folder: Path, *command: str | Path) -> Iterator[Run]:
    """Runs the command in the environment that fakenect sets, so that signals reach it directly."""
    listing = subprocess.check_output(["fakenect", dump, "env", "-0"], text=True)
    environment = dict(entry.split("=", 1) for entry in listing.split("\0") if entry)
    stdout, stderr = folder / "stdout", folder / "stderr"
    with stdout.open("w") as out, stderr.open("w") as err:
        process = subprocess.Popen(
            command, env=environment, stdin=subprocess.DEVNULL, stdout=out, stderr=err, text=True
        )
    with killed_at_end(process):
        yield Run(process, stdout, stderr)

"""A Wine prefix for the Windows build, and a console on which to type at it."""

import os
import pty
import re
import select
import subprocess
import termios
import time
import tty
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from support.served import WAIT_TIMEOUT, require

COMPILER = "x86_64-w64-mingw32-gcc"
ESCAPE_SEQUENCE = re.compile(r"\x1b(\[[0-?]*[@-~]|\][^\x07]*\x07)")


def build_dll(name: str, folder: Path, *options: str) -> None:
    source = Path(__file__).with_name(f"{name}.c")
    command = [COMPILER, "-shared", "-o", str(folder / f"{name}.dll"), str(source), *options]
    subprocess.run(command, check=True)


@contextmanager
def wine_prefix(prefix: Path) -> Iterator[None]:
    """Wine's add-ons are turned off, since it would download them."""
    os.environ |= {
        "WINEPREFIX": str(prefix),
        "WINEDEBUG": "-all",
        "WINEDLLOVERRIDES": "mscoree,mshtml,winemenubuilder.exe=d",
        "LC_ALL": "C.UTF-8",
        "DISPLAY": "",
        "WAYLAND_DISPLAY": "",
    }
    prefix.mkdir()
    quiet = subprocess.DEVNULL
    subprocess.run(["wineserver", "--persistent"], stdout=quiet, stderr=quiet, check=True)
    try:
        subprocess.run(["wine", "wineboot", "--init"], stdout=quiet, stderr=quiet, check=True)
        system = prefix / "drive_c/windows/system32"
        if not (system / "bcryptprimitives.dll").exists():
            build_dll("bcryptprimitives", system, "-ladvapi32")
        yield
    finally:
        subprocess.run(["wineserver", "--kill"], check=False)
        subprocess.run(["wineserver", "--wait"], check=False)


class Console:
    """A program on a pseudo-terminal, which Wine shows to it as a Windows console."""

    def __init__(self, *command: str | Path) -> None:
        self._master, slave = pty.openpty()
        # Wine sets these modes only when the program first waits for a key.
        modes = termios.tcgetattr(slave)
        modes[tty.IFLAG] &= ~termios.ICRNL
        modes[tty.LFLAG] &= ~(termios.ECHO | termios.ICANON)
        termios.tcsetattr(slave, termios.TCSANOW, modes)
        termios.tcsetwinsize(slave, (50, 160))
        # It is the controlling terminal, so that Ctrl-C arrives as it does from a person.
        in_session: list[str | Path] = ["setsid", "--ctty", "--wait", *command]
        self.process = subprocess.Popen(in_session, stdin=slave, stdout=slave, stderr=slave)
        os.close(slave)
        self._printed = b""

    def text(self) -> str:
        return ESCAPE_SEQUENCE.sub(" ", self._printed.decode(errors="replace"))

    def type(self, keys: str) -> None:
        os.write(self._master, keys.encode())

    def wait_for(self, phrase: str) -> None:
        """Blanks do not count, since the console draws some as movements of the cursor."""
        deadline = time.monotonic() + WAIT_TIMEOUT
        while "".join(phrase.split()) not in "".join(self.text().split()):
            has_more = self._read() and time.monotonic() < deadline
            require(has_more, f"no {phrase!r} in:\n{self.text()[-3000:]}")

    def wait_for_exit(self, code: int) -> None:
        deadline = time.monotonic() + WAIT_TIMEOUT
        while self._read() and self.process.poll() is None:
            require(time.monotonic() < deadline, f"it does not end:\n{self.text()[-3000:]}")
        found = self.process.wait(WAIT_TIMEOUT)
        require(found == code, f"it exited {found}:\n{self.text()[-3000:]}")
        os.close(self._master)

    def _read(self) -> bool:
        """False once the console has closed."""
        try:
            if select.select([self._master], [], [], 0.1)[0]:
                self._printed += os.read(self._master, 65536)
        except OSError:
            return False
        return True

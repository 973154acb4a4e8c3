"""A dump that fakenect plays a frame at a time, so that a check knows when each was delivered."""

import os
import time
from collections.abc import Callable
from pathlib import Path

from support.served import WAIT_TIMEOUT, require

FRAME_RATE, TICKS_PER_SECOND = 30, 60_000_000


class PacedDump:
    """Its index is a named pipe. Its frames share one host time, so fakenect never sleeps."""

    def __init__(self, dump: Path, folder: Path) -> None:
        self.frames = [dump / name for name in (dump / "INDEX.txt").read_text().split()]
        self.folder = folder
        folder.mkdir()
        os.mkfifo(folder / "INDEX.txt")
        # Opened for reading too, so that it need not wait for the program.
        self._index = os.open(folder / "INDEX.txt", os.O_RDWR)
        self._shown, self._began = 0, 0.0

    def show(self, frame: int) -> float:
        """Waits for the camera's next tick, and returns the time of delivery."""
        self._began = self._began or time.monotonic()
        name = f"d-1000.0-{self._shown * TICKS_PER_SECOND // FRAME_RATE % 2**32}.pgm"
        (self.folder / name).symlink_to(self.frames[frame])
        time.sleep(max(self._began + self._shown / FRAME_RATE - time.monotonic(), 0))
        self._shown += 1
        delivered = time.monotonic()
        os.write(self._index, f"{name}\n".encode())
        return delivered

    def drop_missed(self) -> None:
        """Leaves out the ticks that have passed, as a camera does when its computer is busy."""
        if self._began:
            self._shown = max(self._shown, int((time.monotonic() - self._began) * FRAME_RATE))

    def hold(self, frame: int, until: Callable[[], object], what: str) -> None:
        deadline = time.monotonic() + WAIT_TIMEOUT
        while not until():
            require(self.show(frame) < deadline, f"waited {WAIT_TIMEOUT:.0f} s for {what}")

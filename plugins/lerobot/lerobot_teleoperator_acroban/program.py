"""A running `acroban-kinect --relay`, which is asked for its newest goals.

It ends when its stdin does, so it cannot outlive this process.
"""

import json
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Mapping, Sequence
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import TypedDict

from .errors import SetupError

# Seconds to wait: for it to open its camera, for one answer, and for it to end.
OPENING_TIME = 60.0
ANSWER_TIME = 0.01
CLOSING_TIME = 5.0


class Motor(TypedDict):
    name: str
    id: int
    offset: int
    value: int


class Line(TypedDict):
    time: float
    state: str
    motors: list[Motor]


class Program:
    def __init__(self, command: Sequence[str]) -> None:
        """Starts it, and waits until it has listed its motors."""
        try:
            # Away from LeRobot's terminal, it takes neither the keys nor Ctrl-C.
            self._process = subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                encoding="utf-8",
                errors="replace",
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        except OSError as error:
            raise SetupError(
                f"cannot start {command[0]}: {error.strerror}\n"
                "  Install acroban-kinect, or give its path with --teleop.binary."
            ) from None
        self._lines: SimpleQueue[Line | None] = SimpleQueue()
        self._messages: deque[str] = deque(maxlen=20)
        self._is_asked = False
        self.has_ended = False
        threading.Thread(target=self._read_lines, daemon=True).start()
        self._messenger = threading.Thread(target=self._pass_on_messages, daemon=True)
        self._messenger.start()
        first = self._receive(OPENING_TIME)
        if first is None:
            self.close()
            raise SetupError(f"{command[0]} did not start:\n{''.join(self._messages)}".rstrip())
        self.motors = first["motors"]

    def begin(self, pose: Mapping[str, int]) -> None:
        """Gives it the servos' values, by its own names for the motors."""
        self._send(json.dumps(pose))

    def park(self) -> None:
        self._send("park")

    def ask(self, pose: Mapping[str, int]) -> Line | None:
        """Tells it where the servos are. Returns the newest goals, or None if none come at once."""
        late = None
        while line := self._receive(0):
            late = line
        if not self._is_asked:
            self._is_asked = True
            self._send(json.dumps(pose))
        return self._receive(ANSWER_TIME) or late

    def close(self) -> None:
        assert self._process.stdin
        with suppress(OSError):
            self._process.stdin.close()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(CLOSING_TIME)
        self._process.kill()
        self._process.wait()
        self._messenger.join(CLOSING_TIME)

    def _send(self, request: str) -> None:
        # If it has gone, the end of its stdout says so.
        with suppress(OSError):
            print(request, file=self._process.stdin, flush=True)

    def _receive(self, timeout: float) -> Line | None:
        if self.has_ended:
            return None
        try:
            line = self._lines.get(timeout=timeout)
        except Empty:
            return None
        self._is_asked, self.has_ended = False, line is None
        return line

    def _read_lines(self) -> None:
        assert self._process.stdout
        # A program that is killed may leave half a line.
        with self._process.stdout as lines, suppress(json.JSONDecodeError):
            for line in lines:
                self._lines.put(json.loads(line))
        self._lines.put(None)

    def _pass_on_messages(self) -> None:
        assert self._process.stderr
        with self._process.stderr as messages:
            for message in messages:
                self._messages.append(message)
                print(f"acroban-kinect: {message}", end="", file=sys.stderr)

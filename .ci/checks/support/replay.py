"""The program with a stand-in for its camera, and dumps made from clips."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

import numpy as np
from foxglove_schemas_protobuf.RawImage_pb2 import RawImage
from mcap.reader import make_reader
from PIL import Image

from support import TOOLS
from support.needs import RECORDINGS
from support.served import killed_at_end, require, wait_until
from tools.clips import track

# A real take, and a frame of it that shows the start gesture.
TAKE, GESTURE_FRAME = RECORDINGS / "mocap/take6234", 63
MESSAGES = [
    "Started",
    "New user...",
    "Calibrating user",
    "Acroban is ready, we are now running the demo!",
]


def make_dump(clip: Path, dump: Path, *options: str) -> None:
    subprocess.run([sys.executable, TOOLS / "to_fakenect.py", clip, dump, *options], check=True)


def simulated_take(binary: Path, folder: Path) -> tuple[Path, int]:
    """Stands in for the real take: a clip of the simulated person, and its gesture's frame."""
    recording, clip = folder / "simulated.mcap", folder / "simulated"
    options = ["--headless", "--no-robot", "--source", "sim", "--duration", "8"]
    command: list[str | Path] = [binary, *options, "--record", recording]
    done = subprocess.run(
        command, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=120, check=False
    )
    require(done.returncode == 0, f"the simulated person was not recorded: {done.stderr}")
    clip.mkdir()
    with recording.open("rb") as file:
        for n, (_, _, message) in enumerate(make_reader(file).iter_messages(["/depth/image"])):
            image = RawImage.FromString(message.data)
            depth = np.frombuffer(image.data, "<u2").reshape(image.height, image.width)
            Image.fromarray(depth).save(clip / f"{n}.png", compress_level=1)
    hands_up = [
        frame
        for frame, users in track(binary, clip).items()
        for user in users.values()
        if max(user["left_hand"].y, user["right_hand"].y) < user["head"].y
    ]
    require(hands_up, "the simulated person never made the start gesture")
    return clip, hands_up[len(hands_up) // 2]


class Run:
    def __init__(self, process: subprocess.Popen[str], stdout: Path, stderr: Path) -> None:
        self.process, self._stdout, self._stderr = process, stdout, stderr

    def stdout(self) -> str:
        return self._stdout.read_text()

    def stderr(self) -> str:
        return self._stderr.read_text()

    def require(self, condition: object, failure: str) -> None:
        require(condition, f"{failure}\n{self.stdout()[:1000]}{self.stderr()}")

    def wait_for(self, phrase: str, times: int = 1) -> None:
        def is_said() -> bool:
            return (self.stdout() + self.stderr()).count(phrase) >= times

        wait_until(lambda: is_said() or self.process.poll() is not None, repr(phrase))
        self.require(is_said(), f"it ended without {phrase!r}")

    def wait_for_exit(self, code: int) -> None:
        wait_until(lambda: self.process.poll() is not None, "the program's end")
        self.require(self.process.returncode == code, f"it exited {self.process.returncode}")


def replay(dump: Path, folder: Path, *command: str | Path) -> AbstractContextManager[Run]:
    """Runs the command in the environment that fakenect sets, so that signals reach it directly."""
    listing = subprocess.check_output(["fakenect", dump, "env", "-0"], text=True)
    environment = dict(entry.split("=", 1) for entry in listing.split("\0") if entry)
    return start(environment, folder, *command)


@contextmanager
def start(
    environment: dict[str, str], folder: Path, *command: str | Path, stdin: int = subprocess.DEVNULL
) -> Iterator[Run]:
    stdout, stderr = folder / "stdout", folder / "stderr"
    with stdout.open("w") as out, stderr.open("w") as err:
        process = subprocess.Popen(
            command, env=environment, stdin=stdin, stdout=out, stderr=err, text=True
        )
    with killed_at_end(process):
        yield Run(process, stdout, stderr)

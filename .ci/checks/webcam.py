"""examples/webcam.py turns a real photograph, and a video of it, into skeletons that are followed."""

import os
import pty
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from support.needs import need
from support.replay import MESSAGES, start
from support.served import require
from tools.clips import parse_skeletons

BINARY = Path(sys.argv[1]).resolve()
# MediaPipe needs older packages than the other checks, so it has an environment of its own.
ENVIRONMENT = Path(sys.prefix) / "webcam"
PYTHON = ENVIRONMENT / "bin/python"
EXAMPLE: list[str | Path] = [PYTHON, "examples/webcam.py"]
# Ten frames of the photograph, then ten of nobody, at 20 a second.
FILM = """
import cv2, sys
picture = cv2.imread(sys.argv[1])
video = cv2.VideoWriter(sys.argv[2], cv2.VideoWriter_fourcc(*"MJPG"), 20, picture.shape[1::-1])
for n in range(20):
    video.write(picture * (n < 10))
video.release()
"""


def install() -> Path:
    """Returns a portrait that comes with scikit-image."""
    if not PYTHON.exists():
        subprocess.run([sys.executable, "-m", "venv", ENVIRONMENT], check=True)
    pip = ["-m", "pip", "install", "-q", "--disable-pip-version-check", "--no-compile", "--no-deps"]
    subprocess.run([PYTHON, *pip, "-r", ".ci/requirements-webcam.txt"], check=True)
    return next(ENVIRONMENT.rglob("astronaut.png"))


def a_video_gives_an_upright_person_and_then_nobody(portrait: Path, folder: Path) -> None:
    subprocess.run([PYTHON, "-c", FILM, portrait, folder / "video.avi"], check=True)
    done = subprocess.run(
        [*EXAMPLE, folder / "video.avi"], capture_output=True, text=True, check=False
    )
    require(done.returncode == 0 and "depth is a guess" in done.stderr, done.stderr)
    frames = parse_skeletons(done.stdout.splitlines(), "webcam.py")
    require(sorted(frames) == list(range(10)), f"a person in frames {sorted(frames)}")
    require(done.stdout.splitlines().count("") == 20, "not one blank line for each frame")
    body = frames[9]["1"]
    require(body["head"].y < body["neck"].y < body["waist"].y, "she is not upright")
    require(body["left_shoulder"].x > body["right_shoulder"].x + 0.2, "her sides are swapped")
    angles = subprocess.run(
        [BINARY, "angles", "-"], input=done.stdout, capture_output=True, text=True, check=False
    )
    require((angles.returncode, angles.stderr) == (0, ""), angles.stderr)
    require("\n9,0.4500," in angles.stdout, "the last frame has no angles at its time")


def a_picture_is_followed_and_keys_come_from_the_terminal(portrait: Path, folder: Path) -> None:
    keyboard, terminal = pty.openpty()
    example = f"{PYTHON} examples/webcam.py {portrait} 2>/dev/null"
    follower = f"{BINARY} --source - --device sim --no-pose --headless"
    # As a shell on that terminal would run it.
    command = ["setsid", "--ctty", "--wait", "sh", "-c", f"{example} | {follower}"]
    with start(dict(os.environ), folder, *command, stdin=terminal) as run:
        run.wait_for(MESSAGES[3])
        for key, answer in {b"m": "Mirror on", b"q": "Parked"}.items():
            os.write(keyboard, key)
            run.wait_for(answer)
        run.wait_for_exit(0)


if __name__ == "__main__":
    need(sys.version_info < (3, 13), "this release of MediaPipe needs Python 3.12 or older")
    picture = install()
    for case in (
        a_video_gives_an_upright_person_and_then_nobody,
        a_picture_is_followed_and_keys_come_from_the_terminal,
    ):
        with TemporaryDirectory() as scratch:
            case(picture, Path(scratch))
        print("ok:", case.__name__.replace("_", " "))

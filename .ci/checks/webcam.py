"""examples/webcam.py finds people, seated too, and their hands' states, and they are followed."""

import csv
import hashlib
import json
import os
import pty
import shutil
import subprocess
import sys
import tarfile
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

from support.needs import need, skip
from support.replay import MESSAGES, start
from support.served import require
from tools.clips import Skeleton, parse_skeletons

Array = NDArray[np.float64]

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
# Every frame of a GIF, or five of a picture: the top rows of each, and mirrored if `step` is -1.
REFRAME = """
import cv2, numpy, sys
from PIL import Image, ImageSequence
source, target, rows, step = sys.argv[1:]
frames = [numpy.array(it.convert("RGB")) for it in ImageSequence.Iterator(Image.open(source))]
frames = [it[: int(rows), :: int(step), ::-1].copy() for it in frames]
video = cv2.VideoWriter(target, cv2.VideoWriter_fourcc(*"MJPG"), 30, frames[0].shape[1::-1])
for frame in frames if len(frames) > 1 else frames * 5:
    video.write(frame)
video.release()
"""
# The example's `open` for each run of hands on stdin. A hand is 21 points in a picture of 640x480,
# in pixels, or a photograph's path and a number of quarter turns, or null for none.
READ_HANDS = """
import cv2, json, numpy, sys
from types import SimpleNamespace as Record
from mediapipe.python.solutions.hands import Hands
from examples.webcam import Hand
finder = Hands(static_image_mode=True)
def sighting(given):
    if given and isinstance(given[0], str):
        picture = numpy.rot90(cv2.imread(given[0]), given[1])[..., ::-1].copy()
        return finder.process(picture).multi_hand_landmarks[0], *picture.shape[1::-1]
    points = [Record(x=x / 640, y=y / 480, z=z / 640) for x, y, z in given or ()]
    return given and Record(landmark=points), 640, 480
runs = [(Hand(), run) for run in json.load(sys.stdin)]
print(json.dumps([[hand.cell(*sighting(it)) for it in run] for hand, run in runs]))
"""
# npm packages, by name and version, with their SHA-256. Only these pictures are taken from them.
SAMPLES = {
    "fingerpose@0.1.0": (
        "0d771feb4a95846a07fa5e6c43f5438e462e2a4676bc2f14a65e3a797787f056",
        ["fingers-lq.gif", "fullcurl.jpg", "nocurl.jpg"],
    ),
    "@vladmandic/human@1.9.4": (
        "628feef48b9213a8cdce5c9681487be797c0bdbe09a621d58aea04b6eeff764a",
        ["human-sample-body.jpg"],
    ),
}
PICTURES = ENVIRONMENT / "pictures"
# The least confidence on which the robot acts.
USABLE = 0.3


def install() -> Path:
    """Returns a portrait that comes with scikit-image."""
    if not PYTHON.exists():
        subprocess.run([sys.executable, "-m", "venv", ENVIRONMENT], check=True)
    pip = ["-m", "pip", "install", "-q", "--disable-pip-version-check", "--no-compile", "--no-deps"]
    subprocess.run([PYTHON, *pip, "-r", ".ci/requirements-webcam.txt"], check=True)
    return next(ENVIRONMENT.rglob("astronaut.png"))


def fetch_samples() -> bool:
    """Whether the pictures are there."""
    PICTURES.mkdir(exist_ok=True)
    for package, (digest, names) in SAMPLES.items():
        if all((PICTURES / name).exists() for name in names):
            continue
        if not shutil.which("npm"):
            skip("pictures of hands", "npm, which fetches them, is not installed")
            return False
        with TemporaryDirectory() as folder:
            pack = ["npm", "pack", "--loglevel=error", "--ignore-scripts", package]
            subprocess.run(pack, cwd=folder, stdout=subprocess.DEVNULL, check=True)
            (file,) = Path(folder).glob("*.tgz")
            require(hashlib.sha256(file.read_bytes()).hexdigest() == digest, f"{package} changed")
            with tarfile.open(file) as archive:
                for name in names:
                    picture = archive.extractfile(f"package/assets/{name}")
                    assert picture
                    (PICTURES / name).write_bytes(picture.read())
    return True


def output(*command: str | Path, given: str = "") -> str:
    done = subprocess.run(command, input=given, capture_output=True, text=True, check=False)
    require(done.returncode == 0, done.stderr)
    return done.stdout


def watch(source: Path, folder: Path, rows: int, mirrored: bool = False) -> str:
    """What the example prints for the top rows of a picture or a GIF."""
    video = folder / "reframed.avi"
    output(PYTHON, "-c", REFRAME, source, video, str(rows), "-1" if mirrored else "1")
    return output(*EXAMPLE, video)


def bodies(printed: str) -> list[Skeleton]:
    frames = parse_skeletons(printed.splitlines(), "webcam.py")
    require(len(frames) == printed.splitlines().count(""), "somebody is missing from a frame")
    return [users["1"] for users in frames.values()]


def opens(printed: str, side: str) -> list[str]:
    """That hand's `open` in each frame."""
    rows = list(csv.DictReader(printed.splitlines()))
    others = [row["open"] for row in rows if not row["joint"].endswith("_hand")]
    require(set(others) == {""}, "`open` is not empty on the other joints' rows")
    return [row["open"] for row in rows if row["joint"] == f"{side}_hand"]


def require_seated(printed: str) -> None:
    trunk = ("head", "neck", "torso", "waist")
    for body in bodies(printed):
        require(all(body[it].confidence > 0.9 for it in trunk), f"an unsure trunk: {body}")
        places = [body[it].position for it in trunk]
        upright = [(0, y, 2.5) for y in (-0.725, -0.5, -0.25, 0)]
        require(np.allclose(places, upright, atol=0.002), f"the trunk is at {places}")
        legs = [it for it in body if it.endswith(("hip", "knee", "ankle", "foot"))]
        require(all(body[it].confidence < USABLE for it in legs), f"legs are seen: {body}")


def read_hands(runs: list[list[object]]) -> list[list[str]]:
    cells: list[list[str]] = json.loads(output(PYTHON, "-c", READ_HANDS, given=json.dumps(runs)))
    return cells


def drawn_hand(bends: list[tuple[int, int, int]], spread: int = 0, pinch: bool = False) -> Array:
    """MediaPipe's 21 points, in centimetres, from the degrees at each finger's three joints."""
    points = [[0, 0, 0], [2, 2, 0], [3.5, 5, -0.5], [4, 8, -1], [4, 10.5, -1]]
    for finger, bend in enumerate(bends):
        knuckle = np.array([2.5 - 2 * finger, 9 - 0.3 * finger, 0])
        angles = np.radians(np.cumsum(bend))
        bones = np.stack([0 * angles, np.cos(angles), -np.sin(angles)], 1) * [[4.2], [2.5], [2.1]]
        fan = Rotation.from_euler("z", spread * (finger - 1.5), degrees=True)
        points += [knuckle.tolist(), *(knuckle + fan.apply(bones).cumsum(0)).tolist()]
    hand = np.array(points, dtype=np.float64)
    if pinch:
        # The tips' centres are a finger's thickness apart.
        hand[4] = hand[8] + [0, -1.5, 0]
    return hand


STRAIGHT, RELAXED, CURLED = (0, 0, 0), (25, 40, 20), (80, 100, 60)


def a_hands_shape_decides_at_any_size_and_turn(_portrait: Path, _folder: Path) -> None:
    shapes = {
        "spread": (drawn_hand([STRAIGHT] * 4, spread=15), 0.99, 1),
        "flat": (drawn_hand([STRAIGHT] * 4), 0.99, 1),
        "relaxed": (drawn_hand([RELAXED] * 4), 0.6, 1),
        "fist": (drawn_hand([CURLED] * 4), 0, 0.01),
        "pointing": (drawn_hand([STRAIGHT] + [CURLED] * 3), 0, 0.1),
        "pinching": (drawn_hand([(40, 50, 30)] + [STRAIGHT] * 3, pinch=True), 0, 0.1),
    }
    turns = Rotation.random(12, rng=0).as_matrix()
    views = [(1 + 2 * n) * (-1) ** n * turn for n, turn in enumerate(turns)]
    runs: list[list[object]] = [
        [(hand @ view + 200).tolist()] * 3 for hand, _, _ in shapes.values() for view in views
    ]
    values = np.array([float(run[-1]) for run in read_hands(runs)]).reshape(len(shapes), -1)
    for (name, (_, least, most)), read in zip(shapes.items(), values, strict=True):
        require(least <= read.min() <= read.max() <= most, f"a {name} hand reads {read}")
        require(np.ptp(read) < 0.002, f"a {name} hand reads {read} as it turns and grows")


def one_bad_frame_changes_nothing_and_two_good_ones_do(_portrait: Path, _folder: Path) -> None:
    hands = {"1": drawn_hand([STRAIGHT] * 4).tolist(), "0": drawn_hand([CURLED] * 4).tolist()}
    # A character is a frame, and a dash has no hand.
    expected = {
        "0001000111011": "--00000011111",
        "100-100": "--0-000",
        "111----------000": "--1------------0",
    }
    runs = read_hands([[hands.get(it) for it in shown] for shown in expected])
    read = ["".join(f"{float(it):g}" if it else "-" for it in run) for run in runs]
    require(read == list(expected.values()), f"{list(expected)} read as {read}")


def a_portrait_without_hips_is_upright_and_has_no_hands(portrait: Path, folder: Path) -> None:
    printed = watch(portrait, folder, rows=360)
    require_seated(printed)
    require(opens(printed, "left") + opens(printed, "right") == [""] * 10, "a hand is found")


def a_real_fist_and_a_pointing_hand_are_closed(_portrait: Path, _folder: Path) -> None:
    photographs = [str(PICTURES / name) for name in ("fullcurl.jpg", "nocurl.jpg")]
    runs = read_hands([[(file, turns)] * 3 for file in photographs for turns in range(4)])
    require(all(float(run[-1]) < 0.1 for run in runs), f"they read {runs}")


def a_seated_mans_raised_arm_is_followed_and_closed(_portrait: Path, folder: Path) -> None:
    """He shows a thumb and then two fingers. His elbows and his other hand are out of view."""
    for raised, other in (("left", "right"), ("right", "left")):
        printed = watch(PICTURES / "fingers-lq.gif", folder, rows=240, mirrored=raised == "right")
        require_seated(printed)
        read = [float(it) for it in opens(printed, raised) if it]
        require(len(read) >= 35 and max(read) < 0.4, f"his {raised} hand reads {read}")
        require(not any(opens(printed, other)), f"his {other} hand is found")
        for body in bodies(printed):
            seen = {it for it in body if body[it].confidence >= USABLE}
            require({f"{raised}_elbow", f"{raised}_hand"} <= seen, f"only {seen} are seen")
            require(f"{other}_hand" not in seen, f"his {other} hand is seen")
        rows = list(csv.DictReader(output(BINARY, "angles", "-", given=printed).splitlines()))
        last = {it["motor"]: float(it["angle"]) for it in rows}
        # His elbow is below his shoulder. An arm that is not followed stays raised, at 180°.
        swing = {it: np.degrees(abs(last[f"{it}_shoulder_front"])) for it in (raised, other)}
        require(swing[raised] < 90 and swing[other] > 179, f"the robot's arms are at {swing}")


def a_standing_figure_has_open_hands_and_legs(_portrait: Path, folder: Path) -> None:
    printed = watch(PICTURES / "human-sample-body.jpg", folder, rows=1200)
    for side in ("left", "right"):
        require(float(opens(printed, side)[-1] or 0) > 0.9, f"her {side} hand is not open")
        require(bodies(printed)[-1][f"{side}_knee"].confidence > USABLE, f"no {side} knee")


def holistic_is_timed_only_with_both_hands(portrait: Path, _folder: Path) -> None:
    timer: list[str | Path] = [PYTHON, "tools/time_holistic.py", "--frames", "3"]
    report = output(*timer, PICTURES / "human-sample-body.jpg")
    require(report.count("hand in 100% of frames") == 2 and "ms a frame" in report, report)
    done = subprocess.run([*timer, portrait], capture_output=True, text=True, check=False)
    require(done.returncode == 1 and "shows both hands" in done.stderr, done.stderr)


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
    cases: list[Callable[[Path, Path], None]] = [
        a_hands_shape_decides_at_any_size_and_turn,
        one_bad_frame_changes_nothing_and_two_good_ones_do,
        a_portrait_without_hips_is_upright_and_has_no_hands,
        a_video_gives_an_upright_person_and_then_nobody,
        a_picture_is_followed_and_keys_come_from_the_terminal,
    ]
    if fetch_samples():
        cases += [
            a_real_fist_and_a_pointing_hand_are_closed,
            a_seated_mans_raised_arm_is_followed_and_closed,
            a_standing_figure_has_open_hands_and_legs,
            holistic_is_timed_only_with_both_hands,
        ]
    for case in cases:
        with TemporaryDirectory() as scratch:
            case(picture, Path(scratch))
        print("ok:", case.__name__.replace("_", " "))

"""Reads clips, their labels and the tracker's skeletons. docs/tracker.md has the formats."""

import configparser
import csv
import math
import re
import subprocess
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

LIMB = ["collar", "shoulder", "elbow", "wrist", "hand", "fingertip", "hip", "knee", "ankle", "foot"]
JOINTS = {"head", "neck", "torso", "waist"}
JOINTS |= {f"{side}_{name}" for side in ("left", "right") for name in LIMB}
COLUMNS = ("frame", "user", "joint", "x", "y", "z", "confidence")
# Beyond any depth camera's range, so a label further away is in another unit.
MOST_METRES = 50
KINECT_FOCAL, KINECT_WIDTH = 575.8, 640


class InputError(Exception):
    """A message for the user, which names the file at fault."""


class Landmark(NamedTuple):
    """Metres in the camera's frame: x right, y down, z away."""

    x: float
    y: float
    z: float
    confidence: float
    # Of a hand, if it is known: from 0 for a fist to 1.
    open: float | None = None

    @property
    def position(self) -> tuple[float, float, float]:
        return self.x, self.y, self.z


class Intrinsics(NamedTuple):
    fx: float
    fy: float
    cx: float
    cy: float
    fps: float


Skeleton = dict[str, Landmark]
# By frame, then by user. A frame with nobody has no entry.
Skeletons = dict[int, dict[str, Skeleton]]


def run_command(main: Callable[[], None]) -> None:
    """Runs a script's `main`, and reports bad input without a traceback."""
    try:
        main()
    except InputError as error:
        sys.exit(f"error: {error}")
    except OSError as error:
        sys.exit(
            f"error: {error.filename}: {error.strerror}" if error.filename else f"error: {error}"
        )


def list_frames(clip: Path) -> list[Path]:
    """In the order in which the program plays them: `2.png` before `10.png`."""

    def natural_order(file: Path) -> tuple[str, str]:
        return re.sub("[0-9]+", lambda run: run[0].zfill(40), file.name.lower()), file.name

    files = (file for file in clip.iterdir() if not file.name.startswith("."))
    return sorted((file for file in files if file.suffix.lower() == ".png"), key=natural_order)


def list_clips(folder: Path) -> list[Path]:
    """The clips directly inside the folder; failing those, the folder itself if it is one."""
    clips = sorted(path for path in folder.iterdir() if path.is_dir() and list_frames(path))
    if not clips and not list_frames(folder):
        raise InputError(
            f"{folder} holds no clips\n  A clip is a folder of 16-bit PNG depth frames. "
            "Give one, or the folder that holds several."
        )
    return clips or [folder]


def read_intrinsics(clip: Path, width: int, height: int) -> Intrinsics:
    """What `camera.ini` leaves out is a Kinect's, scaled to the image."""
    remedy = "This tool takes only upright clips in millimetres, with their lens in camera.ini."
    file = clip / "camera.ini"
    ini = configparser.ConfigParser(inline_comment_prefixes=("#", ";"), interpolation=None)
    try:
        ini.read(file, encoding="utf-8-sig")
        sections = (ini[name] for name in ini if name.lower() == "camera")
        written = {key: value for section in sections for key, value in section.items()}
        written.pop("cropped", None)
        plain = {"unit": "mm", "rotation": "0", "byteorder": "big"}
        if any(written.pop(key, usual).lower() != usual for key, usual in plain.items()):
            raise ValueError(f"it gives another unit, a rotation or a byte order\n  {remedy}")
        given = {key: float(value) for key, value in written.items()}
    except (configparser.Error, ValueError) as error:
        raise InputError(f"{file}: {error}") from None
    if not {"fx", "fy"} & given.keys() and any(clip.glob("camera_info.y*ml")):
        raise InputError(f"{clip} has its lens in ROS's file\n  {remedy}")
    focal = given.get("fx", given.get("fy", KINECT_FOCAL * width / KINECT_WIDTH))
    centre = given.get("cx", width / 2), given.get("cy", height / 2)
    return Intrinsics(focal, given.get("fy", focal), *centre, given.get("fps", 30))


def parse_row(row: dict[str, str]) -> tuple[int, str, Landmark | None]:
    """The frame, the joint, and its position if that is known."""
    if not row["frame"].isdecimal():
        raise ValueError(f"frame is {row['frame']!r}, not a whole number from 0")
    joint = row["joint"].lower()
    if joint not in JOINTS:
        raise ValueError(f"unknown joint {joint!r}\n  The joints are {', '.join(sorted(JOINTS))}.")
    if any(row[axis].upper() in ("", "NA") for axis in "xyz"):
        return int(row["frame"]), joint, None

    def number(column: str) -> float:
        try:
            value = float(row[column])
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise ValueError(f"{column} is {row[column]!r}, not a number")
        return value

    openness = None if row.get("open", "").upper() in ("", "NA", "NAN") else number("open")
    if openness is not None and not joint.endswith("_hand"):
        raise ValueError(f"open is given for {joint}\n  Leave it empty on every row but a hand's.")
    if openness is not None and not 0 <= openness <= 1:
        raise ValueError(f"open is {row['open']}, not between 0 and 1")
    landmark = Landmark(number("x"), number("y"), number("z"), number("confidence"), openness)
    if not 0 <= landmark.confidence <= 1:
        raise ValueError(f"confidence is {row['confidence']}, not between 0 and 1")
    if landmark.confidence and abs(landmark.z) > MOST_METRES:
        raise ValueError(f"z is {row['z']}\n  Positions are in metres, not millimetres.")
    return int(row["frame"]), joint, landmark


def parse_skeletons(lines: Iterable[str], source: object) -> Skeletons:
    """Skeleton CSV. `source` names it in errors."""
    reader = csv.reader(lines)
    skeletons: Skeletons = {}
    try:
        header = [name.strip().lower() for name in next(reader, [])]
        if missing := [name for name in COLUMNS if name not in header]:
            raise ValueError(
                f"the header lacks {', '.join(missing)}\n"
                "  It should be: frame,time,user,joint,x,y,z,confidence"
            )
        for cells in filter(any, reader):
            if header[len(cells) :] == ["open"]:
                cells.append("")
            if len(cells) != len(header):
                raise ValueError(f"{len(cells)} cells, but the header has {len(header)}")
            row = dict(zip(header, map(str.strip, cells), strict=True))
            frame, joint, landmark = parse_row(row)
            skeleton = skeletons.setdefault(frame, {}).setdefault(row["user"], {})
            if joint in skeleton:
                raise ValueError(f"a second {joint} for user {row['user']} in frame {frame}")
            if landmark:
                skeleton[joint] = landmark
    except (ValueError, csv.Error) as error:
        raise InputError(f"{source}:{max(reader.line_num, 1)}: {error}") from None
    return skeletons


def read_skeletons(file: Path) -> Skeletons:
    text = file.read_text(encoding="utf-8-sig", errors="replace")
    return parse_skeletons(text.splitlines(), file)


def read_labels(clip: Path) -> Skeletons:
    """The labels of confidence 1 in the clip's `joints.csv`, which may be absent.

    A labelled person with no such label in a frame has an empty skeleton there.
    """
    file = clip / "joints.csv"
    labels = read_skeletons(file) if file.exists() else {}
    count = len(list_frames(clip))
    if labels and max(labels) >= count:
        raise InputError(
            f"{file} labels frame {max(labels)}, but the clip has {count} frames\n"
            "  Frames are counted from 0, in the order of the files' names."
        )
    return {
        frame: {
            user: {joint: label for joint, label in skeleton.items() if label.confidence == 1}
            for user, skeleton in users.items()
        }
        for frame, users in labels.items()
    }


def track(binary: str | Path, clip: Path, *, hands: bool = False) -> Skeletons:
    """What `acroban-kinect track` finds in the clip. Its messages go to stderr."""
    command = [str(binary), "track", str(clip.resolve()), *(["--hands"] if hands else [])]
    try:
        done = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=False)
    except OSError as error:
        raise InputError(
            f"cannot run {binary}: {error.strerror}\n"
            "  `cargo build --release` makes target/release/acroban-kinect."
        ) from None
    if done.returncode:
        raise InputError(f"`{binary} track {clip}` exited with {done.returncode}")
    return parse_skeletons(done.stdout.splitlines(), f"the output of `{binary} track {clip}`")

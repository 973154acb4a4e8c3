"""The Acroban report's files give its angles, and real NiTE skeletons are followed closely.

The report is Martin-Guillerez, 2011, HAL inria-00632831.
"""

import csv
import io
import subprocess
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from support.needs import RECORDINGS, SHARED, has_data
from tools.clips import read_skeletons

Vector = NDArray[np.float64]
Row = dict[str, str]

REPORT, SHIPPED = SHARED / "report", Path(".")
NITE_SKELETONS = RECORDINGS / "skeletons"
MOST_MEDIAN_DEGREES = 3.0
# Each motor's id, least and greatest angle in degrees, and start value.
RANGES = {
    "left_shoulder_side": ("1", "-65.9", "97.6", "428"),
    "right_shoulder_side": ("7", "-78.5", "89.9", "348"),
    "left_shoulder_front": ("16", "-181.3", "81.7", "57"),
    "right_shoulder_front": ("6", "-26.4", "186.9", "804"),
    "left_elbow_fold": ("3", "0.0", "99.9", "807"),
    "right_elbow_fold": ("15", "0.0", "97.3", "882"),
    "left_elbow_rotate": ("2", "-229.1", "19.9", "882"),
    "right_elbow_rotate": ("8", "-142.1", "106.9", "585"),
}


def run(*arguments: str | Path, folder: Path = REPORT) -> str:
    """The program's output with the two files of that folder."""
    files = ["--config", folder / "config.ini", "--calibration", folder / "calibration.txt"]
    command = [sys.argv[1], *map(str, arguments), *map(str, files)]
    return subprocess.check_output(command, text=True)


def rows(text: str) -> list[Row]:
    return list(csv.DictReader(io.StringIO(text)))


def check_ranges(folder: Path) -> Iterator[str]:
    table = run("check", folder=folder)
    lines = {words[0]: words[1:] for words in map(str.split, table.splitlines()) if words}
    for motor, expected in RANGES.items():
        identity, least, _, most, _, _, _, start, _ = lines[motor]
        if (identity, least, most, start) != expected:
            yield f"check: {motor} has {lines[motor]}, not {expected}"


def check_same_robot() -> Iterator[str]:
    if run("check", folder=SHIPPED).splitlines()[2:] != run("check").splitlines()[2:]:
        yield "check: the shipped files describe another robot than the report's"


def check_raw() -> Iterator[str]:
    found = rows(run("angles", "--raw", REPORT / "poses.csv"))
    expected = rows((REPORT / "expected-raw.csv").read_text())
    print(f"angles --raw: {len(found)} rows")
    if len(found) != len(expected):
        yield f"angles --raw: {len(found)} rows, not {len(expected)}"
    for row, wanted in zip(found, expected, strict=False):
        if (
            any(row[column] != wanted[column] for column in ("frame", "time", "motor"))
            or abs(float(row["angle"]) - float(wanted["angle"])) > 0.001
            or abs(int(row["value"]) - int(wanted["value"])) > 1
        ):
            yield f"angles --raw: {row}, not {wanted}"


def unit(vector: Vector) -> Vector:
    return vector / float(np.linalg.norm(vector))


def arm_errors(joints: dict[str, Vector], angles: dict[str, float], side: str) -> Iterator[float]:
    """Degrees between the person's upper arm and the robot's, then between their forearms."""
    names = ["head", "neck", f"{side}_shoulder", f"{side}_elbow", f"{side}_hand"]
    if not all(name in joints for name in names):
        return
    head, neck, shoulder, elbow, hand = (joints[name] for name in names)
    x = unit(shoulder - neck)
    y = unit(np.cross(head - neck, x))
    z = np.cross(x, y)
    for bone, fold_motor, twist_motor in (
        (elbow - shoulder, "shoulder_side", "shoulder_front"),
        (hand - elbow, "elbow_fold", "elbow_rotate"),
    ):
        fold, twist = angles[f"{side}_{fold_motor}"], angles[f"{side}_{twist_motor}"]
        y, z = y * np.cos(twist) + z * np.sin(twist), z * np.cos(twist) - y * np.sin(twist)
        x, z = x * np.cos(fold) - z * np.sin(fold), x * np.sin(fold) + z * np.cos(fold)
        yield float(np.degrees(np.arctan2(np.linalg.norm(np.cross(x, bone)), x @ bone)))


def pointing_errors(path: Path) -> list[float]:
    joints = {
        str(frame): {name: np.array(at.position) for name, at in user.items() if at.confidence > 0}
        for frame, users in read_skeletons(path).items()
        for user in users.values()
    }
    angles: dict[str, dict[str, float]] = defaultdict(dict)
    for row in rows(run("angles", path)):
        angles[row["frame"]][row["motor"]] = float(row["angle"])
    return [
        error
        for frame, seen in joints.items()
        for side in ("left", "right")
        for error in arm_errors(seen, angles[frame], side)
    ]


def check_nite() -> Iterator[str]:
    errors: list[float] = []
    for path in sorted(NITE_SKELETONS.glob("*.csv")):
        own = pointing_errors(path)
        print(f"{path.name}: median {np.median(own):.2f}° over {len(own)} bones")
        errors += own
    median, ninetieth = np.percentile(errors, [50, 90])
    print(f"NiTE skeletons: median {median:.2f}°, 90th percentile {ninetieth:.1f}°")
    if not median <= MOST_MEDIAN_DEGREES:
        yield f"NiTE skeletons: the median is over {MOST_MEDIAN_DEGREES}°"


def check_all() -> Iterator[str]:
    yield from check_ranges(SHIPPED)
    if has_data(REPORT, "the report's files and real skeletons"):
        yield from [*check_ranges(REPORT), *check_same_robot(), *check_raw(), *check_nite()]


if __name__ == "__main__":
    sys.exit("\n".join(check_all()) or 0)

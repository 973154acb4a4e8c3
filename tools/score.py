#!/usr/bin/env python3
"""Scores `acroban-kinect track` against the labels of depth clips.

A SET is a folder of clips, or one clip. A clip is a folder of 16-bit PNG frames, with an optional
camera.ini and optional labels in joints.csv; docs/tracker.md has the formats.

Only labels with confidence 1 count. A frame with no user is a miss. The first 3 frames of a clip
are not scored. A set without labels reports only how often somebody was tracked.

    tracked    % of frames with a user
    ghosts     % of frames with more users than the labels have
    head...    % of joints within 10 cm of their label
    raised     % of hands within 10 cm, on arms that are not hanging
    upper°     median angle between tracked and labelled upper arm, on arms that are not hanging
    fore°      the same for the forearm (elbow to wrist)
    wild       % of those bones more than 45° off, or missing
    jitter°    mean frame-to-frame turn of a hanging forearm; the labels' own figure follows it
"""

import argparse
import json
import math
from collections import defaultdict
from pathlib import Path
from statistics import mean, median

from clips import InputError, Skeleton, list_clips, list_frames, read_labels, run_command, track

Vector = tuple[float, ...]
Figures = dict[str, float]
Samples = defaultdict[str, list[float]]
# A hanging forearm's direction: as tracked, and as labelled.
Forearms = tuple[Vector, Vector]

WARM_UP_FRAMES = 3
CLOSE_METRES = 0.10
WILD_DEGREES = 45
# An arm hangs if both of its bones are this near to straight down.
HANGING_DEGREES = 40
DOWN = (0.0, 1.0, 0.0)
BONES = {"upper°": ("shoulder", "elbow"), "fore°": ("elbow", "wrist")}
COLUMNS = ["tracked", "ghosts", "head", "shoulder", "elbow", "wrist", "hand", "raised"]
COLUMNS += [*BONES, "wild", "jitter°", "(labels)"]


def bone(skeleton: Skeleton, side: str, column: str) -> Vector:
    """Empty if either end is missing."""
    near, far = (skeleton.get(f"{side}_{name}") for name in BONES[column])
    if not near or not far:
        return ()
    return tuple(b - a for a, b in zip(near.position, far.position, strict=True))


def angle(a: Vector, b: Vector) -> float:
    """In degrees; 180 if either has no direction."""
    if not any(a) or not any(b):
        return 180.0
    cosine = sum(p * q for p, q in zip(a, b, strict=True)) / math.hypot(*a) / math.hypot(*b)
    return math.degrees(math.acos(max(-1, min(1, cosine))))


def distance(found: Skeleton, truth: Skeleton, joint: str) -> float:
    return math.dist(found[joint].position, truth[joint].position) if joint in found else math.inf


def nearest(users: list[Skeleton], truth: Skeleton) -> Skeleton:
    """By the median distance between joints. Empty if there are no users."""
    nobody: Skeleton = {}
    return min(users, key=lambda it: median(distance(it, truth, j) for j in truth), default=nobody)


def score_arm(
    found: Skeleton, truth: Skeleton, side: str, before: Forearms | None, samples: Samples
) -> Forearms | None:
    """If the arm hangs, returns what the next frame's jitter is measured from."""
    wanted = {column: bone(truth, side, column) for column in BONES}
    if not all(wanted.values()):
        return None
    if max(angle(direction, DOWN) for direction in wanted.values()) > HANGING_DEGREES:
        for column, direction in wanted.items():
            error = angle(bone(found, side, column), direction)
            samples[column].append(error)
            samples["wild"].append(100 * (error > WILD_DEGREES))
        if (hand := f"{side}_hand") in truth:
            samples["raised"].append(100 * (distance(found, truth, hand) <= CLOSE_METRES))
        return None
    forearm = bone(found, side, "fore°")
    if forearm and before:
        samples["jitter°"].append(angle(forearm, before[0]))
        samples["(labels)"].append(angle(wanted["fore°"], before[1]))
    return (forearm, wanted["fore°"]) if forearm else None


def score_clip(binary: str, clip: Path, samples: Samples) -> None:
    labels, tracked = read_labels(clip), track(binary, clip)
    forearms: dict[tuple[str, str], Forearms | None] = {}
    for frame in range(WARM_UP_FRAMES, len(list_frames(clip))):
        users, people = list(tracked.get(frame, {}).values()), labels.get(frame, {})
        samples["tracked"].append(100 * bool(users))
        if any(people.values()):
            samples["ghosts"].append(100 * (len(users) > len(people)))
        for person, truth in people.items():
            if not truth:
                continue
            found = nearest(users, truth)
            for joint in truth:
                is_close = distance(found, truth, joint) <= CLOSE_METRES
                samples[joint.split("_")[-1]].append(100 * is_close)
            for side in ("left", "right"):
                before = forearms.get((person, side))
                forearms[person, side] = score_arm(found, truth, side, before, samples)


def score_set(binary: str, folder: Path) -> Figures:
    samples: Samples = defaultdict(list)
    for clip in list_clips(folder):
        score_clip(binary, clip, samples)
    if not samples:
        raise InputError(
            f"{folder} has no clip of more than {WARM_UP_FRAMES} frames\n"
            f"  The first {WARM_UP_FRAMES} are not scored. To score a still, repeat its file."
        )
    return {
        column: round(float(median(values) if column in BONES else mean(values)), 1)
        for column in COLUMNS
        if (values := samples[column])
    }


def print_table(results: dict[str, Figures]) -> None:
    width = max(map(len, ["set", *results]))
    print("set".ljust(width) + "".join(f"{column:>9}" for column in COLUMNS))
    for name, figures in results.items():
        print(name.ljust(width) + "".join(f"{figures.get(column, '-'):>9}" for column in COLUMNS))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("binary", metavar="BINARY", help="acroban-kinect")
    parser.add_argument("sets", metavar="SET", type=Path, nargs="+", help="gives one row")
    parser.add_argument("--json", action="store_true", help="print the figures as JSON")
    options = parser.parse_args()
    # A mistyped path is reported before minutes are spent on the others.
    for folder in options.sets:
        list_clips(folder)
    names = [folder.resolve().name for folder in options.sets]
    results = {
        name if names.count(name) == 1 else str(folder): score_set(options.binary, folder)
        for name, folder in zip(names, options.sets, strict=True)
    }
    if options.json:
        print(json.dumps(results))
    else:
        print_table(results)


if __name__ == "__main__":
    run_command(main)

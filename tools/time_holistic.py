#!/usr/bin/env python3
"""Times MediaPipe Holistic on one core, for comparison with the tracker's own benchmark.

It needs Linux and `pip install mediapipe==0.10.21`. Holistic runs with its defaults, as on a video,
on frames of 640x480. It is faster when it finds less, so give it somebody who shows both hands.
"""

import argparse
import os
import statistics
import time
from pathlib import Path
from typing import Any

from clips import InputError, run_command

WIDTH, HEIGHT = 640, 480
WARM_UP = 20
PARTS = {"body": "pose", "left hand": "left_hand", "right hand": "right_hand", "face": "face"}


def read_frames(file: Path, most: int) -> list[Any]:
    """A picture, or a video's first frames, in RGB, scaled to fit and padded with black."""
    import cv2

    def fitted(picture: Any) -> Any:
        scale = min(WIDTH / picture.shape[1], HEIGHT / picture.shape[0])
        small = cv2.resize(picture, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
        below, beside = HEIGHT - small.shape[0], WIDTH - small.shape[1]
        padded = cv2.copyMakeBorder(small, 0, below, 0, beside, cv2.BORDER_CONSTANT)
        return cv2.cvtColor(padded, cv2.COLOR_BGR2RGB)

    if (still := cv2.imread(str(file))) is not None:
        return [fitted(still)]
    video = cv2.VideoCapture(str(file))
    frames: list[Any] = []
    while len(frames) < most and (picture := video.read()[1]) is not None:
        frames.append(fitted(picture))
    if not frames:
        raise InputError(f"{file} is neither a picture nor a video\n  Give a JPEG, PNG or MP4.")
    return frames


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path, help="a picture or a video, which is repeated as needed")
    parser.add_argument("--frames", type=int, default=200, help="how many to time [200]")
    parser.add_argument("--core", type=int, help="the core to run on [the last one allowed]")
    arguments = parser.parse_args()
    if not arguments.file.is_file():
        raise InputError(f"{arguments.file} is not a file\n  Give a picture or a video.")
    if arguments.frames < 1:
        raise InputError("--frames must be 1 or more")
    if not hasattr(os, "sched_setaffinity"):
        raise InputError("this system cannot keep a program to one core\n  Run it on Linux.")
    cores = sorted(os.sched_getaffinity(0))
    core = cores[-1] if arguments.core is None else arguments.core
    if core not in cores:
        raise InputError(f"core {core} is not available\n  Choose one of {cores}.")
    # Only threads that start later inherit this, so the libraries are imported after it.
    os.sched_setaffinity(0, {core})
    try:
        import mediapipe
    except ImportError as error:
        raise InputError(f"{error}\n  Run: pip install mediapipe==0.10.21") from None

    frames = read_frames(arguments.file, WARM_UP + arguments.frames)
    elapsed, computing, sightings = [], [], []
    with mediapipe.solutions.holistic.Holistic() as holistic:
        for count in range(WARM_UP + arguments.frames):
            began, used = time.perf_counter(), time.process_time()
            found = holistic.process(frames[count % len(frames)])
            if count >= WARM_UP:
                elapsed.append(1000 * (time.perf_counter() - began))
                computing.append(1000 * (time.process_time() - used))
                sightings.append([bool(getattr(found, f"{it}_landmarks")) for it in PARTS.values()])

    print(f"MediaPipe {mediapipe.__version__} Holistic, {WIDTH}x{HEIGHT}, on core {core}")
    print(f"Frames: {arguments.frames}, after {WARM_UP} to warm up")
    # The two differ when another program shares the core.
    for name, times in {"Elapsed": elapsed, "Processor time": computing}.items():
        median, mean = statistics.median(times), statistics.mean(times)
        print(f"{name}: median {median:.1f} ms a frame, mean {mean:.1f} ms")
    for index, part in enumerate(PARTS):
        print(f"Found the {part} in {statistics.mean(it[index] for it in sightings):.0%} of frames")
    if not any(all(it[:3]) for it in sightings):
        raise InputError(
            "no frame had the body and both hands, so these times are too short\n"
            "  Give a picture of somebody who faces the camera and shows both hands."
        )


if __name__ == "__main__":
    run_command(main)

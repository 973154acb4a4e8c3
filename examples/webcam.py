"""Prints the skeleton that MediaPipe finds before a webcam, for acroban-kinect to follow.

    pip install mediapipe==0.10.21      # Python 3.9 to 3.12. Later releases send usage statistics.
    python examples/webcam.py | acroban-kinect --source - --device sim --no-pose

A webcam measures no depth. How far a hand is in front of you is MediaPipe's guess, and can be far
off, so use this with the robot on screen. Stand back until your hips are in view.
"""

import argparse
import itertools
import signal
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

# Metres. MediaPipe's axes are ours, but it measures from the hips, which are put this far away.
DISTANCE = 2.5
# Each joint on the person's left is the mean of these landmarks. On the right, add one to each.
LIMBS = {"shoulder": [11], "elbow": [13], "wrist": [15], "hand": [17, 19], "fingertip": [19]}
LIMBS |= {"hip": [23], "knee": [25], "ankle": [27], "foot": [31]}


def frames(source: str) -> Iterator[tuple[float, Array]]:
    """Each picture, with its time in seconds. A file comes no faster than it was filmed."""
    began, is_webcam = time.monotonic(), source.isdecimal()
    if not is_webcam and not Path(source).is_file():
        sys.exit(f"error: {source} is not a file, nor a webcam's number")
    still = None if is_webcam else cv2.imread(source)
    video = cv2.VideoCapture(int(source) if is_webcam else source)
    rate = (still is None and video.get(cv2.CAP_PROP_FPS)) or 30
    for count in itertools.count():
        is_read, picture = video.read() if still is None else (True, still)
        if not is_read and is_webcam:
            sys.exit(f"error: webcam {source} gives no picture\n  Try another number, from 0.")
        if not is_read:
            sys.exit(0 if count else f"error: {source} is neither a picture nor a video")
        seconds = time.monotonic() - began if is_webcam else count / rate
        time.sleep(max(0.0, began + seconds - time.monotonic()))
        yield seconds, picture


def joints(landmarks: Any) -> dict[str, Array]:
    """The x, y, z and confidence of each joint."""
    points = np.array([[it.x, it.y, it.z + DISTANCE, it.visibility] for it in landmarks])
    body = {
        f"{side}_{name}": points[np.add(numbers, offset)].mean(0)
        for offset, side in enumerate(["left", "right"])
        for name, numbers in LIMBS.items()
    }
    neck, waist = points[[11, 12]].mean(0), points[[23, 24]].mean(0)
    # The head is above the neck along the trunk, so that a nod does not swing the robot's arms.
    waist[3] = neck[3]
    head = neck + 0.45 * (neck - waist)
    return {"head": head, "neck": neck, "torso": (neck + waist) / 2, "waist": waist} | body


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument(
        "source", nargs="?", default="0", help="a webcam's number, a picture or a video [0]"
    )
    source = parser.parse_args().source
    from mediapipe.python.solutions.pose import Pose  # Slow, and --help needs none of it.

    print("A webcam's depth is a guess: use this with the robot on screen.", file=sys.stderr)
    with Pose() as pose:
        print("frame,time,user,joint,x,y,z,confidence", flush=True)
        for frame, (seconds, picture) in enumerate(frames(source)):
            found = pose.process(cv2.cvtColor(picture, cv2.COLOR_BGR2RGB)).pose_world_landmarks
            for name, values in joints(found.landmark).items() if found else ():
                print(frame, f"{seconds:.3f}", 1, name, *(f"{it:.3f}" for it in values), sep=",")
            # A blank line ends the frame at once, and with no rows it says that nobody is there.
            print(flush=True)


if __name__ == "__main__":
    # Ctrl-C, or the end of the program that reads it, ends it without a traceback.
    for name in {"SIGINT", "SIGPIPE"} & set(dir(signal)):
        signal.signal(getattr(signal, name), signal.SIG_DFL)
    main()

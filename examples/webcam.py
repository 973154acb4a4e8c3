"""Prints the body and hands that MediaPipe finds before a webcam, for acroban-kinect to follow.

    pip install mediapipe==0.10.21      # Python 3.9 to 3.12. Later releases send usage statistics.
    python examples/webcam.py | acroban-kinect --source - --device sim --no-pose

A webcam measures no depth. How far a hand is in front of you is MediaPipe's guess, and can be far
off, so use this with the robot on screen. Sit or stand, with your shoulders and hands in view.
"""

import argparse
import itertools
import signal
import sys
import time
from collections import deque
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from numpy.linalg import norm
from numpy.typing import NDArray

Array = NDArray[Any]

# Metres. MediaPipe's axes are ours, but it measures from the hips, which are put this far away.
DISTANCE = 2.5
# Metres from the waist to the neck of somebody upright.
UPRIGHT = np.array([0, -0.5, 0])
# Each joint on the person's left is the mean of these landmarks. On the right, add one to each.
LIMBS = {"shoulder": [11], "elbow": [13], "wrist": [15], "hand": [17, 19], "fingertip": [19]}
LIMBS |= {"hip": [23], "knee": [25], "ankle": [27], "foot": [31]}
SIDES = ["left", "right"]


def frames(source: str) -> Iterator[tuple[float, Array]]:
    """Each picture, with its time in seconds. A file comes no faster than it was filmed."""
    began, is_webcam = time.monotonic(), source.isdecimal()
    if not is_webcam and not Path(source).is_file():
        sys.exit(f"error: {source} is not a file, nor a webcam's number\n  The first webcam is 0.")
    still = None if is_webcam else cv2.imread(source)
    video = cv2.VideoCapture(int(source) if is_webcam else source)
    rate = (still is None and video.get(cv2.CAP_PROP_FPS)) or 30
    for count in itertools.count():
        is_read, picture = video.read() if still is None else (True, still)
        if not is_read and is_webcam:
            sys.exit(f"error: webcam {source} gives no picture\n  Try another number, from 0.")
        if not is_read:
            problem = f"error: {source} is neither a picture nor a video\n  Try a JPEG or an MP4."
            sys.exit(0 if count else problem)
        seconds = time.monotonic() - began if is_webcam else count / rate
        time.sleep(max(0.0, began + seconds - time.monotonic()))
        yield seconds, picture


def joints(found: Any) -> dict[str, Array]:
    """The x, y, z and confidence of each joint."""
    world = found.pose_world_landmarks.landmark
    points = np.array([[it.x, it.y, it.z, it.visibility] for it in world])
    # MediaPipe is often sure of a limb that is outside the picture. From 13 on, all are of limbs.
    margins = np.array(
        [min(it.x, it.y, 1 - it.x, 1 - it.y) for it in found.pose_landmarks.landmark]
    )
    points[13:, 3] *= margins[13:] > 0
    # As the hips leave the view, the trunk stops following them and is held upright.
    hips = points[[23, 24]].mean(0)
    trust = np.interp(hips[3], [0.5, 0.9], [0, 1]) * np.clip(margins[[23, 24]].min() / 0.1, 0, 1)
    points[23:, 3] *= trust
    neck = points[[11, 12]].mean(0)
    trunk = np.append(trust * (neck - hips)[:3] + (1 - trust) * UPRIGHT, 0)
    # The head is above the neck along the trunk, so that a nod does not swing the robot's arms.
    along = {"head": 0.45, "neck": 0, "torso": -0.5, "waist": -1}
    body = {name: neck + share * trunk for name, share in along.items()}
    for offset, side in enumerate(SIDES):
        limb = {name: points[np.add(numbers, offset)].mean(0) for name, numbers in LIMBS.items()}
        # An elbow out of view has little room between a shoulder and a hand that are seen.
        limb["elbow"][3] = max(limb["elbow"][3], min(limb["shoulder"][3], limb["hand"][3]))
        body |= {f"{side}_{name}": values for name, values in limb.items()}
    shift = np.append([0, 0, DISTANCE] - body["waist"][:3], 0)
    return {name: values + shift for name, values in body.items()}


def openness(hand: Any, width: int, height: int) -> float:
    """From 0 for a fist to 1. It uses only ratios of lengths, which no size or turn changes."""
    points = np.array([[it.x * width, it.y * height, it.z * width] for it in hand.landmark])
    # Each finger but the thumb, from the wrist by its three joints to its tip.
    fingers = points[[[0, *range(knuckle, knuckle + 4)] for knuckle in (5, 9, 13, 17)]]
    bones = norm(np.diff(fingers, axis=1), axis=2)
    straightness = norm(fingers[:, 4] - points[0], axis=1) / bones.sum(1)
    # Two curled fingers close a hand, and so does the thumb's tip on the index finger's.
    uncurled = np.interp(np.sort(straightness)[1], [0.55, 0.9], [0, 1])
    unpinched = np.interp(norm(points[4] - points[8]) / bones[:, 0].mean(), [0.2, 0.45], [0, 1])
    return float(min(uncurled, unpinched))


class Hand:
    """Steadies a hand's openness: the median of its last three sightings outvotes a bad one."""

    def __init__(self) -> None:
        self.recent: deque[float] = deque(maxlen=10)

    def cell(self, hand: Any, width: int, height: int) -> str:
        """This frame's `open`. It is empty unless the hand is seen now, and was twice of late."""
        self.recent.append(openness(hand, width, height) if hand else np.nan)
        seen = [it for it in self.recent if not np.isnan(it)]
        return f"{np.median(seen[-3:]):.3f}" if hand and len(seen) >= 3 else ""


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument(
        "source", nargs="?", default="0", help="a webcam's number, a picture or a video [0]"
    )
    source = parser.parse_args().source
    from mediapipe.python.solutions.holistic import Holistic  # Slow, and --help needs none of it.

    print("A webcam's depth is a guess: use this with the robot on screen.", file=sys.stderr)
    hands = {f"{side}_hand": Hand() for side in SIDES}
    # Holistic looks for each hand at the end of its arm, so their sides are the body's.
    with Holistic() as holistic:
        print("frame,time,user,joint,x,y,z,confidence,open", flush=True)
        for frame, (seconds, picture) in enumerate(frames(source)):
            found = holistic.process(cv2.cvtColor(picture, cv2.COLOR_BGR2RGB))
            height, width = picture.shape[:2]
            cells = {
                name: hand.cell(getattr(found, f"{name}_landmarks"), width, height)
                for name, hand in hands.items()
            }
            for name, values in joints(found).items() if found.pose_world_landmarks else ():
                numbers = (f"{it:.3f}" for it in values)
                print(frame, f"{seconds:.3f}", 1, name, *numbers, cells.get(name, ""), sep=",")
            # A blank line ends the frame at once, and with no rows it says that nobody is there.
            print(flush=True)


if __name__ == "__main__":
    # Ctrl-C, or the end of the program that reads it, ends it without a traceback.
    for name in {"SIGINT", "SIGPIPE"} & set(dir(signal)):
        signal.signal(getattr(signal, name), signal.SIG_DFL)
    main()

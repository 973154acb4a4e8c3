"""The tracker meets its targets on the real recordings."""

import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

from support import TOOLS
from support.needs import RECORDINGS, need_data
from support.targets import Targets, missed

ARMS_AT_LEAST = {"tracked": 99, "head": 97, "shoulder": 97, "elbow": 95, "hand": 90, "raised": 82}
ARMS_AT_MOST = {"ghosts": 0.5, "upper°": 9.5, "fore°": 10, "wild": 2.5}
TARGETS: dict[str, Targets] = {
    "gestures": (ARMS_AT_LEAST, ARMS_AT_MOST),
    "in-room": (ARMS_AT_LEAST, ARMS_AT_MOST),
    "mocap": ({"tracked": 97}, {"fore°": 10, "wild": 3.5}),
    "realsense": ({"tracked": 99}, {"upper°": 13, "fore°": 14, "wild": 7, "jitter°": 7}),
    "empty": ({}, {"tracked": 0}),
    "empty-other": ({}, {"tracked": 0}),
    "close-up": ({"tracked": 100}, {}),
}


def misses(name: str) -> list[str]:
    folder = RECORDINGS / name
    command = [sys.executable, str(TOOLS / "score.py"), "--json", sys.argv[1], str(folder)]
    figures = json.loads(subprocess.check_output(command))[name]
    print(name, figures)
    least, most = TARGETS[name]
    if name == "gestures":
        most = most | {"jitter°": figures["(labels)"]}
    return missed(name, figures, (least, most))


if __name__ == "__main__":
    need_data(RECORDINGS)
    with ThreadPoolExecutor(2) as pool:
        sys.exit("\n".join(miss for found in pool.map(misses, TARGETS) for miss in found) or 0)

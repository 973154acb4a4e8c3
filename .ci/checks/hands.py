"""The tracker finds real hands near the lens, and tells open ones from fists."""

import json
import subprocess
import sys

from support.needs import RECORDINGS, SHARED, need_data
from support.targets import Targets, missed

HANDS = SHARED / "tools/hands"
TARGETS: dict[str, Targets] = {
    "desk": ({"found": 90, "open": 90, "fist": 90}, {"wrong": 3}),
    "gestures": ({"open": 60, "fist": 60}, {"wrong": 15}),
    "realsense": ({}, {"wrong": 15}),
}


def misses(binary: str) -> list[str]:
    sets = [str(RECORDINGS / name) for name in TARGETS]
    results = json.loads(subprocess.check_output([sys.executable, HANDS, "--json", binary, *sets]))
    for name, figures in results.items():
        print(name, figures)
    return [miss for name in TARGETS for miss in missed(name, results[name], TARGETS[name])]


if __name__ == "__main__":
    need_data(HANDS)
    sys.exit("\n".join(misses(sys.argv[1])) or 0)

"""The tracker finds real hands near the lens, and tells open ones from fists."""

import json
import subprocess
import sys

from support.needs import RECORDINGS, SHARED, need_data

HANDS = SHARED / "tools/hands"
# For each set: the least that its figures may be, and the most that `wrong` may be.
TARGETS: dict[str, tuple[dict[str, int], int]] = {
    "desk": ({"found": 90, "open": 90, "fist": 90}, 3),
    "gestures": ({"open": 60, "fist": 60}, 15),
    "realsense": ({}, 15),
}


def misses(binary: str) -> list[str]:
    sets = [str(RECORDINGS / name) for name in TARGETS]
    results = json.loads(subprocess.check_output([sys.executable, HANDS, "--json", binary, *sets]))
    missed = []
    for name, (least, most_wrong) in TARGETS.items():
        figures = results[name]
        print(name, figures)
        missed += [f"{name}: {key} is under {n}" for key, n in least.items() if figures[key] < n]
        if figures["wrong"] > most_wrong:
            missed.append(f"{name}: wrong is over {most_wrong}")
    return missed


if __name__ == "__main__":
    need_data(HANDS)
    sys.exit("\n".join(misses(sys.argv[1])) or 0)

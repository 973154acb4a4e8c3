"""The goals follow real and made-up people promptly and steadily."""

import json
import subprocess
import sys

from support.needs import RECORDINGS, SHARED, need_data

FOLLOW = SHARED / "tools/follow"
# The most that each figure may be. A lag may be no further below zero either.
TARGETS: dict[str, dict[str, float]] = {
    "mocap": {"lag": 10, "median": 22.5, "wild": 11, "shake": 3.3},
    "gestures": {"lag": 10, "median": 14, "wild": 7.5, "shake": 2.3},
    "made-up": {"slow": 50, "wave": 10, "overshoot": 3, "still": 7},
}


def misses(binary: str) -> list[str]:
    sets = [str(RECORDINGS / name) for name in ("mocap", "gestures")]
    results = json.loads(subprocess.check_output([sys.executable, FOLLOW, "--json", binary, *sets]))
    for name, figures in results.items():
        print(name, figures)
    return [
        f"{name}: {key} is beyond {most}"
        for name, targets in TARGETS.items()
        for key, most in targets.items()
        if abs(results[name][key]) > most
    ]


if __name__ == "__main__":
    need_data(FOLLOW)
    sys.exit("\n".join(misses(sys.argv[1])) or 0)

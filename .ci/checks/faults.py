"""Simulated faults, played against the binary on servos that are not the program's own."""

import subprocess
import sys

from support.needs import SHARED, need_data

PLAYER = SHARED / "tools/faults"
GROUPS = ["safety", "servos", "files"]

if __name__ == "__main__":
    need_data(PLAYER)
    sys.exit(subprocess.call([sys.executable, str(PLAYER), sys.argv[1], *GROUPS]))

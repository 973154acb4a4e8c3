"""Simulated faults, played against the binary on servos that are not the program's own."""

import subprocess
import sys

from support.replay import SHARED

GROUPS = ["safety"]

if __name__ == "__main__":
    sys.exit(subprocess.call([sys.executable, str(SHARED / "tools/faults"), sys.argv[1], *GROUPS]))

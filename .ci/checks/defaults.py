"""Situations in which the default settings could go wrong, on servos that are not the program's."""

import subprocess
import sys

from support.needs import SHARED, need_data

PLAYER = SHARED / "tools/defaults"
GROUPS = ["servos", "inputs"]

if __name__ == "__main__":
    need_data(PLAYER)
    sys.exit(subprocess.call([sys.executable, str(PLAYER), sys.argv[1], *GROUPS]))

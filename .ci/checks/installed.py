"""The installed binary runs the demonstration from an empty folder, on an empty account."""

import subprocess
import sys
import tempfile
from pathlib import Path

MESSAGES = [
    "Started",
    "New user...",
    "Calibrating user",
    "Acroban is ready, we are now running the demo!",
]

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        command = [str(Path(sys.argv[1]).resolve()), "--demo", "--duration", "10"]
        printed = subprocess.check_output(command, cwd=home, env={"HOME": home}, text=True)
        if printed.splitlines()[:4] != MESSAGES:
            sys.exit(f"it printed:\n{printed}")
        if litter := list(Path(home).iterdir()):
            sys.exit(f"it left {litter}")

"""`handover --demo` serves its visitor, who is seen by the real tracker, and ends by itself."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

MESSAGES = [
    "The floor is 1.0",
    "m forward",
    "holds out the object",
    "Take the object",
    "withdraws",
    "m forward",
    "holds out the object",
    "opens its pincer",
    "has been handed over",
    "withdraws",
]


def run(binary: Path, folder: str, *args: str) -> str:
    return subprocess.check_output(
        [str(binary), "handover", *args],
        cwd=folder,
        env=os.environ | {"XDG_CONFIG_HOME": folder},
        stdin=subprocess.DEVNULL,
        text=True,
        timeout=600,
    )


def main(binary: Path) -> str | None:
    with tempfile.TemporaryDirectory() as folder:
        said = run(binary, folder, "--demo", "--headless", "--save-scene", "room.ini")
        plan = json.loads(run(binary, folder, "room.ini", "--json"))
    print(said)
    for phrase in MESSAGES:
        _, found, said = said.partition(phrase)
        if not found:
            return f"{phrase!r} is missing, or out of order"
    if len(plan["robot"]["path"]) != 1:
        return "in the saved scene, the robot leaves its place"
    return None


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]).resolve()))

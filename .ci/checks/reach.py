"""Somebody at a desk picks things up with the SO-101 and with the example arm."""

import json
import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from support import ROOT
from support.needs import SHARED, need_data
from support.targets import Targets, missed

SCORER = SHARED / "tools/reach"
TARGETS: Targets = (
    {"reached": 100, "grip": 50, "lowest": 0},
    {"seconds": 2, "tilt": 20, "tremor": 2, "nudge": 4, "sweep": 5},
)
EXAMPLE = {"link": "palm", "tip": [0.1, 0, 0], "jaw": "gripper", "facing": [1, 0, 0]}


def misses(binary: str, table: Path, scratch: str) -> list[str]:
    # The scorer leaves its folders behind.
    environment = os.environ | {"TMPDIR": scratch}
    command: list[str | Path] = [sys.executable, SCORER, "--json", binary, table]
    results = json.loads(subprocess.check_output(command, env=environment))
    for name, figures in results.items():
        print(name, figures)
    return [miss for name, figures in results.items() for miss in missed(name, figures, TARGETS)]


def main() -> None:
    need_data(SCORER)
    with TemporaryDirectory() as scratch:
        example = Path(scratch) / "example.json"
        example.write_text(json.dumps({str(ROOT / "examples/urdf/arm.urdf"): EXAMPLE}))
        tables = [SHARED / "robots/grippers.json", example]
        failures = [miss for table in tables for miss in misses(sys.argv[1], table, scratch)]
    sys.exit("\n".join(failures) or 0)


if __name__ == "__main__":
    main()

"""Robots that are set up from their URDF copy a person: real ones, the example and random ones."""

import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from support import ROOT
from support.needs import RECORDINGS, SHARED, need_data
from support.random_robots import write_robots

SCORER = SHARED / "tools/mimic"
AT_MOST = {"median": 8, "worst": 15, "limits": 0, "touching": 0}
# Each takes several seconds. These few cover every order of shoulder axes and number of joints.
SEEDS = [21, 22, 23, 25, 26, 28, 32, 35]
EXAMPLE = ROOT / "examples/urdf/torso.urdf"
EXAMPLE_ARMS = {
    side: [f"{side}_{link}" for link in ("shoulder", "forearm", "hand")]
    for side in ("left", "right")
}


def misses(scratch: Path, arguments: list[Path]) -> list[str]:
    command: list[str | Path] = [sys.executable, SCORER, "--json", sys.argv[1], *arguments]
    # The scorer leaves its folders behind.
    environment = os.environ | {"TMPDIR": str(scratch), "MUJOCO_GL": "disable"}
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    if done.returncode:
        return [f"{arguments[0].parent.name}: {done.stderr.strip()}"]
    found = []
    for name, figures in json.loads(done.stdout).items():
        print(name, figures, flush=True)
        found += [f"{name}: {k} is over {n}" for k, n in AT_MOST.items() if figures.get(k, 0) > n]
        if name == "Poppy_Torso" and "touching" not in figures:
            found.append(f"{name}: its meshes were not checked")
    return found


def main() -> None:
    need_data(SCORER)
    with TemporaryDirectory() as name, ThreadPoolExecutor(2) as pool:
        scratch = Path(name)
        example = scratch / "example/arms.json"
        example.parent.mkdir()
        example.write_text(json.dumps({str(EXAMPLE): EXAMPLE_ARMS}))
        runs = [[SHARED / "robots/arms.json", RECORDINGS / "gestures"], [example]]
        # One to a run, since the scorer stops at the first robot that is refused.
        runs += [[write_robots(scratch / f"seed{n}", range(n, n + 1))] for n in SEEDS]
        failures = [miss for found in pool.map(partial(misses, scratch), runs) for miss in found]
    sys.exit("\n".join(failures) or 0)


if __name__ == "__main__":
    main()

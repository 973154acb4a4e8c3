"""A calibrated Poppy whose meshes are withheld hugs itself, and MuJoCo finds no two links touch."""

import os
import re
import runpy
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from support.needs import SHARED, need_data

SCORER = SHARED / "tools/mimic"
POPPY = SHARED / "robots/poppy_torso_description/urdf/Poppy_Torso.URDF"
# Upper arm and forearm, each as (out, up, forward): at the sides, the belly, the chest, the head.
HUGS = [
    ((0.2, -1, 0), (0.1, -1, 0.1)),
    ((0, -1, 0), (-1, 0, 0.1)),
    ((0, -1, 0.2), (-1, 0.6, 0.2)),
    ((-0.3, -0.5, 1), (-1, 0, 0)),
    ((0.5, 0.3, 1), (-0.6, 1, -0.6)),
    ((1, 0.5, 0), (-1, 0.6, 0)),
    ((0, -1, 0), (-0.3, -1, 0.1)),
    ((0, -1, 0.5), (-0.3, 1, -0.3)),
]
# Metres of overlap that the scorer allows for its hulls.
TOUCHING = 0.002


def calibration(config: str) -> str:
    """Each motor that has ends may turn 170° each way, so that the URDF's limits apply."""
    motors = re.findall(r"(?m)^(\w+) = zero:zero lower:min upper:max", config)
    return "".join(f"{name} {n} zero:2048 lower:114 upper:3982\n" for n, name in enumerate(motors))


def main() -> None:
    need_data(SCORER)
    os.environ["MUJOCO_GL"] = "disable"
    scorer, binary = runpy.run_path(str(SCORER)), sys.argv[1]
    scorer["POSES"][:] = HUGS
    with TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "bare.urdf").write_text(POPPY.read_text())
        scorer["output"](binary, "init", folder, "--from", folder / "bare.urdf", "--table=-3")

        def deepest() -> float:
            frames = scorer["goals"](binary, folder, scorer["routine"]())
            return float(scorer["overlaps"](POPPY, frames.values()).max())

        on_screen = deepest()
        (folder / "calibration.txt").write_text(calibration((folder / "config.ini").read_text()))
        calibrated = deepest()
    print(
        f"deepest overlap: {1000 * on_screen:.1f} mm on screen, {1000 * calibrated:.1f} calibrated"
    )
    if on_screen <= TOUCHING:
        sys.exit("the poses no longer bring any links together, so they show nothing")
    sys.exit("links of the calibrated robot touch" if calibrated > TOUCHING else 0)


if __name__ == "__main__":
    main()

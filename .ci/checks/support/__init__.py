"""What the checks share. Importing it also makes the project's `tools` importable."""

import os
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[3]
TOOLS = ROOT / "tools"

sys.path.append(str(ROOT))
# Otherwise importing MuJoCo loads a graphics library.
os.environ["MUJOCO_GL"] = "disable"

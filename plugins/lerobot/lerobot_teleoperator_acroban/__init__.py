"""LeRobot's `--teleop.type=acroban`: the arm follows a hand that acroban-kinect sees."""

from .errors import SetupError
from .teleoperator import Acroban, AcrobanConfig

__all__ = ["Acroban", "AcrobanConfig", "SetupError"]

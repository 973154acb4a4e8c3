"""A Kinect that looks at the person across their desk, and whose frames fakenect delivers."""

import math
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from support.desk import body
from support.mujoco_robot import Vector
from support.paced_dump import PacedDump
from tools.clips import KINECT_FOCAL

Image = NDArray[np.float32]

WIDTH, HEIGHT = 640, 480
PLACE, TILT = np.array([1.15, -0.05, 1.4]), math.radians(23)
# Its rows are the camera's right, down and away.
AXES = np.array(
    [(0, 1, 0), (math.sin(TILT), 0, -math.cos(TILT)), (-math.cos(TILT), 0, -math.sin(TILT))]
)
WALL, DESK_EDGE, DESK_HEIGHT = -1.2, 0.34, 0.72
# Its 11-bit value is RAW_AT_INFINITY - RAW_METRES / depth, with about this much noise.
RAW_AT_INFINITY, RAW_METRES, RAW_NOISE, NO_READING = 1089.41, 345.489, 0.4, 2047
BASELINE = 0.075
# The frames take turns in this many files, so that none changes while it is read.
FILES = 8

RAYS_X, RAYS_Y = (((np.arange(n) - n / 2) / KINECT_FOCAL).astype("f4") for n in (WIDTH, HEIGHT))


def empty_room() -> Image:
    """The depths of the wall, the floor and the desk, which are the same all along a row."""
    forwards, _, upwards = (RAYS_Y[:, None] * AXES[1] + AXES[2]).T
    floor, desk = ((PLACE[2] - top) / np.maximum(-upwards, 1e-6) for top in (0, DESK_HEIGHT))
    behind = np.minimum((WALL - PLACE[0]) / forwards, floor)
    rows = np.where(PLACE[0] + desk * forwards > DESK_EDGE, desk, behind)
    return np.repeat(rows.astype("f4")[:, None], WIDTH, axis=1)


def draw(depths: Image, spheres: Vector) -> None:
    """Casts the rays of a square of pixels at each sphere, and keeps the nearest hits."""
    x, y, z = ((spheres[:, :3] - PLACE) @ AXES.T).T.astype("f4")[:, :, None, None]
    radius = spheres[:, 3].astype("f4")[:, None, None]
    # A sphere in the image's corner is a quarter wider.
    half = math.ceil(1.25 * KINECT_FOCAL * (radius / z).max())
    square = np.arange(-half, half + 1)
    columns = np.clip((KINECT_FOCAL * x / z + WIDTH / 2).astype(int) + square, 0, WIDTH - 1)
    rows = np.clip((KINECT_FOCAL * y / z + HEIGHT / 2).astype(int) + square[:, None], 0, HEIGHT - 1)
    across, down = RAYS_X[columns], RAYS_Y[rows]
    # The depth t solves a t² − 2 b t + c = 0. A miss gives NaN.
    a, b = across**2 + (down**2 + 1), across * x + (down * y + z)
    with np.errstate(invalid="ignore"):
        hits = (b - np.sqrt(b * b - a * (x * x + y * y + z * z - radius**2))) / a
    is_hit = ~np.isnan(hits)
    np.minimum.at(depths.reshape(-1), (rows * WIDTH + columns)[is_hit], hits[is_hit])


class Kinect:
    def __init__(self, folder: Path) -> None:
        self._still = empty_room()
        for part in body.all_but_right_arm():
            draw(self._still, part)
        self._random, self._count = np.random.default_rng(0), 0
        # It matches patches of its pattern, so neighbouring pixels err together.
        patches = self._random.normal(0, RAW_NOISE, (HEIGHT // 2, WIDTH // 2)).astype("f4")
        self._noise = patches.repeat(4, axis=0).repeat(4, axis=1)
        (folder / "frames").mkdir()
        (folder / "frames/INDEX.txt").write_text("\n".join(map(str, range(FILES))))
        self.dump = PacedDump(folder / "frames", folder / "paced")
        for file in self.dump.frames:
            file.touch()

    def measure(self, hand: Vector, openness: float) -> NDArray[np.uint16]:
        depths = self._still.copy()
        for part in body.right_arm(hand, openness):
            draw(depths, part)
        inverse, (row, column) = 1 / depths, self._random.integers((HEIGHT, WIDTH))
        noise = self._noise[row : row + HEIGHT, column : column + WIDTH]
        raw = (RAW_AT_INFINITY + 0.5 - RAW_METRES * inverse + noise).astype("<u2")
        # There is no reading in the shadows of the projector, which is to the camera's right.
        from_projector = (RAYS_X - BASELINE * inverse)[:, ::-1]
        raw[:, ::-1][from_projector > np.minimum.accumulate(from_projector, axis=1)] = NO_READING
        return np.asarray(raw)

    def show(self, hand: Vector, openness: float) -> None:
        """Delivers a frame at the camera's next tick."""
        self._count += 1
        with self.dump.frames[self._count % FILES].open("r+b") as file:
            file.write(f"P5 {WIDTH} {HEIGHT} 65535\n".encode())
            file.write(self.measure(hand, openness).data)
        self.dump.drop_missed()
        self.dump.show(self._count % FILES)

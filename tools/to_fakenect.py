#!/usr/bin/env python3
"""Turns a clip into a dump that libfreenect's fakenect replays as a Kinect."""

import argparse
from pathlib import Path

import numpy as np
from PIL import Image

from clips import KINECT_FOCAL, InputError, list_frames, read_intrinsics, run_command

WIDTH, HEIGHT = 640, 480
TICKS_PER_SECOND = 60_000_000
# The Kinect's 11-bit disparity is RAW_AT_INFINITY - RAW_MILLIMETRES / depth.
RAW_AT_INFINITY, RAW_MILLIMETRES, NO_READING = 1089.41, 345489, 2047
NEAREST_MILLIMETRES = 320


def write_dump(clip: Path, dump: Path, first: int, count: int | None, hold: float) -> None:
    files = list_frames(clip)[first:][:count]
    if not files:
        raise InputError(f"{clip} has no PNG frames from number {first} on")
    with Image.open(files[0]) as image:
        camera = read_intrinsics(clip, *image.size)
    # The clip's pixel that each of a Kinect's columns and rows sees, within a border of one pixel.
    u = np.rint((np.arange(WIDTH) - WIDTH / 2) * camera.fx / KINECT_FOCAL + camera.cx) + 1
    v = np.rint((np.arange(HEIGHT) - HEIGHT / 2) * camera.fy / KINECT_FOCAL + camera.cy) + 1
    dump.mkdir(parents=True, exist_ok=True)
    with (dump / "INDEX.txt").open("w", newline="\n") as index:
        for n, file in enumerate(files[:1] * round(hold * camera.fps) + files):
            with Image.open(file) as image:
                if not image.mode.startswith("I"):
                    raise InputError(f"{file} is not 16-bit greyscale")
                depth = np.pad(np.array(image), 1)
            depth = depth.take(v.astype(int), 0, mode="clip").take(u.astype(int), 1, mode="clip")
            raw = RAW_AT_INFINITY - RAW_MILLIMETRES / np.maximum(depth, NEAREST_MILLIMETRES)
            raw = np.where(depth > NEAREST_MILLIMETRES, np.rint(raw), NO_READING)
            # The counter starts one second before it wraps, as a real one does every 71.6 s.
            time = n / camera.fps
            name = f"d-{1000 + time:.6f}-{round((time - 1) * TICKS_PER_SECOND) % 2**32}.pgm"
            header = f"P5 {WIDTH} {HEIGHT} 65535\n".encode()
            (dump / name).write_bytes(header + raw.astype("<u2").tobytes())
            print(name, file=index)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clip", type=Path)
    parser.add_argument("dump", type=Path, help="the folder to write")
    parser.add_argument("--first", type=int, default=0, help="the frame to begin with")
    parser.add_argument("--count", type=int, help="the most frames to take")
    parser.add_argument(
        "--hold", type=float, default=0, help="seconds for which to repeat the first frame"
    )
    options = parser.parse_args()
    if min(options.first, options.count or 0, options.hold) < 0:
        parser.error("--first, --count and --hold cannot be negative")
    write_dump(options.clip, options.dump, options.first, options.count, options.hold)


if __name__ == "__main__":
    run_command(main)

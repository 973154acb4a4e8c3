#!/usr/bin/env python3
"""Draws the tracker's skeletons on the depth frames of a set of clips, as one sheet.

With labels (a joints.csv in each clip) it shows the frames whose arms are furthest from them, each
from the front and from the side. Without, it shows evenly spaced frames. The tracker's left is
green and its right red; labels are white. With --hands, each hand has its openness beside it.
"""

import argparse
import math
from collections.abc import Callable
from fnmatch import fnmatch
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw

from clips import (
    InputError,
    Landmark,
    Skeleton,
    list_clips,
    list_frames,
    read_intrinsics,
    read_labels,
    run_command,
    track,
)

Projection = Callable[[Landmark], tuple[float, float]]
TILE = 300
SIDES = {"left": "lime", "right": "red"}
CHAINS = [(["head", "neck", "torso", "waist"], "blue")] + [
    ([f"{side}_{name}" for name in names], colour)
    for side, colour in SIDES.items()
    for names in (("shoulder", "elbow", "wrist", "hand"), ("hip", "knee", "ankle", "foot"))
]


class Frame(NamedTuple):
    file: Path
    users: dict[str, Skeleton]
    truth: Skeleton

    def error(self) -> float:
        """The largest distance from a sure label of an arm to the tracked joint, in metres."""
        arm = [joint for joint in self.truth if joint.endswith(("elbow", "wrist"))]
        distances = (
            max(
                (math.dist(user[joint].position, self.truth[joint].position) for joint in arm),
                default=0,
            )
            for user in self.users.values()
        )
        return min(distances, default=9)


def track_frames(binary: str, clip: Path, hands: bool) -> list[Frame]:
    """Each frame has the labels of its first labelled person."""
    labels, users = read_labels(clip), track(binary, clip, hands=hands)
    return [
        Frame(file, users.get(n, {}), next(iter(labels.get(n, {}).values()), {}))
        for n, file in enumerate(list_frames(clip))
    ]


def draw_body(
    canvas: ImageDraw.ImageDraw, body: Skeleton, project: Projection, colour: str = ""
) -> None:
    for chain, own in CHAINS:
        for a, b in pairwise(body[joint] for joint in chain if joint in body):
            sure = not colour and min(a.confidence, b.confidence) >= 0.3
            canvas.line([project(a), project(b)], fill=colour or own, width=3 if sure else 1)


def draw_frame(frame: Frame) -> Image.Image:
    depth = np.array(Image.open(frame.file)) / 1000
    fx, fy, cx, cy, _ = read_intrinsics(frame.file.parent, depth.shape[1], depth.shape[0])
    if frame.truth:
        upper = [at for joint, at in frame.truth.items() if joint.endswith(("shoulder", "head"))]
        centre = np.mean([at.position for at in upper or frame.truth.values()], 0)
        half, shade = 0.85 * fx / centre[2], 0.55 - (depth - centre[2]) * 1.1
        u, v = cx + fx * centre[0] / centre[2], cy + fy * (centre[1] + 0.15) / centre[2]
        box = (u - half, v - half, u + half, v + half)
    else:
        shade, box = 1.1 - depth / 5, (0, 0, depth.shape[1], depth.shape[0])
    grey = Image.fromarray((shade.clip(0.15, 1) * 255 * (depth > 0)).astype(np.uint8))
    scale = TILE / (box[3] - box[1])
    tile = Image.new("RGB", (TILE * 4 // 3, TILE))
    tile.paste(
        grey.transform((round(scale * (box[2] - box[0])), TILE), Image.Transform.EXTENT, box)
    )

    def front(p: Landmark) -> tuple[float, float]:
        return (cx + 0.5 + fx * p.x / p.z - box[0]) * scale, (
            cy + 0.5 + fy * p.y / p.z - box[1]
        ) * scale

    def side(p: Landmark) -> tuple[float, float]:
        return TILE * (1.25 + (p.z - centre[2]) / 1.7), TILE * (
            0.5 + (p.y - centre[1] - 0.15) / 1.7
        )

    canvas = ImageDraw.Draw(tile)
    for project in (front, side) if frame.truth else (front,):
        for user in frame.users.values():
            draw_body(canvas, user, project)
        draw_body(canvas, frame.truth, project, "white")
    for name, user in frame.users.items():
        canvas.text(front(user["head"]), name, fill="yellow")
        for at in user.values():
            if at.open is not None:
                canvas.text(front(at), f"{at.open:.2f}", fill="cyan")
    canvas.text((2, 2), f"{frame.file.parent.name} {frame.file.stem}", fill="yellow")
    return tile


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("binary", help="acroban-kinect")
    parser.add_argument("set", type=Path, help="a folder of clips, or one clip")
    parser.add_argument("out", type=Path, help="the picture to write")
    parser.add_argument("--count", type=int, default=20, help="frames on the sheet")
    parser.add_argument("--clips", default="*", help="a pattern of clip names")
    parser.add_argument("--hands", action="store_true", help="also read how open each hand is")
    options = parser.parse_args()
    if options.count < 1:
        parser.error("--count is at least 1")
    if options.out.suffix.lower() not in Image.registered_extensions():
        parser.error(f"{options.out} does not end as a picture's name does, such as in .png")
    chosen = [clip for clip in list_clips(options.set) if fnmatch(clip.name, options.clips)]
    if not chosen:
        raise InputError(f"no clip in {options.set} is named {options.clips}")
    clips = [track_frames(options.binary, clip, options.hands) for clip in chosen]
    frames = [frame for clip in clips for frame in clip]
    if any(frame.truth for frame in frames):
        # One frame from each stretch, so that a single mistake does not fill the sheet.
        stretches = [clip[n : n + 40] for clip in clips for n in range(0, len(clip), 40)]
        frames = sorted(
            (max(stretch, key=Frame.error) for stretch in stretches), key=Frame.error, reverse=True
        )
    else:
        frames = [
            frames[n] for n in np.unique(np.linspace(0, len(frames) - 1, options.count).astype(int))
        ]
    tiles = [draw_frame(frame) for frame in frames[: options.count]]
    sheet = Image.new("RGB", (4 * tiles[0].width, (len(tiles) + 3) // 4 * TILE))
    for n, tile in enumerate(tiles):
        sheet.paste(tile, (n % 4 * tile.width, n // 4 * TILE))
    sheet.save(options.out)


if __name__ == "__main__":
    run_command(main)

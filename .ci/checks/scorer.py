"""tools/score.py gives the figures worked out for a made-up clip, and explains bad input."""

import json
import math
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from PIL import Image

from support import TOOLS
from support.served import require

HEADER = "frame,time,user,joint,x,y,z,confidence\n"
# Three of warm-up, then ten that count.
FRAMES = 13


def person(frame: int, user: int, x: float, bend: float = 0, swing: float = 0) -> Iterator[str]:
    """The left arm is held out and the right hangs. Each forearm is turned by so many degrees."""
    joints = {"head": (x, -0.6), "left_shoulder": (x + 0.2, -0.4), "left_elbow": (x + 0.5, -0.4)}
    joints |= {"right_shoulder": (x - 0.2, -0.4), "right_elbow": (x - 0.2, -0.1)}
    for side, degrees in (("left", bend), ("right", 90 + swing)):
        (u, v), turn = joints[f"{side}_elbow"], math.radians(degrees)
        for name, length in (("wrist", 0.25), ("hand", 0.35)):
            joints[f"{side}_{name}"] = (u + length * math.cos(turn), v + length * math.sin(turn))
    yield from (f"{frame},0,{user},{joint},{u},{v},2.5,1\n" for joint, (u, v) in joints.items())


def score(binary: Path, folder: Path) -> subprocess.CompletedProcess[str]:
    command = [sys.executable, str(TOOLS / "score.py"), "--json", str(binary), str(folder)]
    return subprocess.run(command, capture_output=True, text=True, timeout=60, check=False)


def expect(binary: Path, folder: Path, wanted: dict[str, float]) -> None:
    done = score(binary, folder)
    require(done.returncode == 0, done.stderr)
    figures = json.loads(done.stdout)[folder.name]
    require(figures == wanted, f"it gave {figures}, not {wanted}")


def check_figures(clip: Path, stand_in: Path) -> None:
    def write(file: Path, people: list[Iterator[str]]) -> None:
        file.write_text(HEADER + "".join(row for rows in people for row in rows))

    # A turn of 20° moves the wrist 8.7 cm and the hand 12.2 cm. The last frame has nobody, and
    # two have somebody else as well.
    tracked = [person(n, 2, 0, bend=20, swing=4 * (n % 2)) for n in range(FRAMES - 1)]
    write(clip / "tracked.csv", [person(5, 1, 1.5), person(6, 1, 1.5), *tracked])
    write(clip / "joints.csv", [person(n, 1, 0) for n in range(FRAMES)])
    wanted: dict[str, float] = dict.fromkeys(["tracked", "head", "shoulder", "elbow", "wrist"], 90)
    wanted |= {"ghosts": 20, "hand": 45, "raised": 0, "upper°": 0, "fore°": 20, "wild": 10}
    wanted |= {"jitter°": 4, "(labels)": 0}
    expect(stand_in, clip.parent, wanted)
    expect(stand_in, clip, wanted)

    # Two labelled people, both found exactly.
    for name in ("tracked.csv", "joints.csv"):
        write(clip / name, [person(n, user, user) for n in range(FRAMES) for user in (1, 2)])
    perfect = {"ghosts", "upper°", "fore°", "wild", "jitter°", "(labels)"}
    expect(stand_in, clip, {name: 0 if name in perfect else 100 for name in wanted})


def check_refusals(clip: Path, binary: Path) -> None:
    def refused(binary: Path, folder: Path, phrase: str) -> None:
        done = score(binary, folder)
        is_explained = phrase in done.stderr and "Traceback" not in done.stderr
        require(done.returncode == 1 and is_explained, f"no {phrase!r} in: {done.stderr}")

    for text, phrase in {
        "frame;joint\n": "joints.csv:1: the header lacks frame",
        HEADER + "0,0,1,head,0,0\n": "joints.csv:2: 6 cells",
        HEADER + "0,0,1,nose,0,0,2,1\n": "joints.csv:2: unknown joint 'nose'",
        HEADER + "-1,0,1,head,0,0,2,1\n": "joints.csv:2: frame is '-1'",
        HEADER + "0,0,1,head,nan,0,2,1\n": "joints.csv:2: x is 'nan'",
        HEADER + "0,0,1,head,0,0,2,100\n": "joints.csv:2: confidence is 100",
        HEADER[:-1] + ",open\n0,0,1,left_hand,0,0,2,1,95\n": "joints.csv:2: open is 95",
        HEADER + "0,0,1,head,0,0,2500,1\n": "metres",
        HEADER + "0,0,1,head,0,0,2,1\n" * 2: "joints.csv:3: a second head",
        HEADER + f"{FRAMES},0,1,head,0,0,2,1\n": "counted from 0",
    }.items():
        (clip / "joints.csv").write_text(text)
        refused(binary, clip, phrase)
    (clip / "joints.csv").unlink()
    refused(clip / "absent", clip, "cannot run")
    refused(binary, clip / "absent", "No such file")
    refused(binary, clip.parent.parent, "holds no clips")
    (clip / "0.png").write_text("not a picture")
    refused(binary, clip, "exited with 1")


def main(binary: Path, folder: Path) -> None:
    clip, stand_in = folder / "set/clip", folder / "tracker"
    clip.mkdir(parents=True)
    for frame in range(FRAMES):
        Image.fromarray(np.full((240, 320), 3000, np.uint16)).save(clip / f"{frame}.png")
    stand_in.write_text('#!/bin/sh\ncat "$2/tracked.csv"\n')
    stand_in.chmod(0o755)
    # The real tracker, before a bare wall.
    expect(binary, clip, {"tracked": 0})
    check_figures(clip, stand_in)
    check_refusals(clip, binary)
    print("The scorer gave the expected figures, and explained each bad input")


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        main(Path(sys.argv[1]).resolve(), Path(scratch))

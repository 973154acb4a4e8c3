"""Records docs/demo.gif from `--demo`. Usage: make_demo.py BINARY [OUTPUT]"""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from PIL import Image, ImageChops, ImageGrab

SCREEN = "1280x720x24"
SIZE = (960, 540)
FRAMES, PERIOD = 80, 0.1
COLOURS = 255
# In the depth image a pixel that changes by less keeps its colour, or noise would swell the file.
NOISE = 12
DEPTH_IMAGE = (8, 99, 338, 347)
LARGEST_FILE = 1_000_000


@contextmanager
def started(command: list[str], **variables: str) -> Iterator[Iterator[str]]:
    """The lines that a program prints."""
    environment, nothing = {**os.environ, **variables}, subprocess.DEVNULL
    with subprocess.Popen(
        command, env=environment, stdin=nothing, stdout=subprocess.PIPE, text=True
    ) as process:
        assert process.stdout
        try:
            yield map(str.strip, process.stdout)
        finally:
            process.terminate()


def film(binary: str) -> list[Image.Image]:
    server = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-noreset", "-screen", "0", SCREEN]
    with started(server) as numbers:
        display = f":{next(numbers)}"
        demo = [binary, "--demo", "--duration", "60"]
        with started(demo, DISPLAY=display, WAYLAND_DISPLAY="") as lines:
            if not any(line.startswith("Acroban is ready") for line in lines):
                sys.exit("the demonstration never followed its user")
            start, frames = time.monotonic() + 1.0, []
            for index in range(FRAMES):
                time.sleep(max(0.0, start + index * PERIOD - time.monotonic()))
                frames.append(ImageGrab.grab(xdisplay=display))
            return frames


def steadied(frames: list[Image.Image]) -> list[Image.Image]:
    result = frames[:1]
    for frame in frames[1:]:
        red, green, blue = ImageChops.difference(frame, result[-1]).split()
        change = ImageChops.lighter(red, ImageChops.lighter(green, blue))
        moved = change.point([255 * (level > NOISE) for level in range(256)])
        frame.paste(Image.composite(frame, result[-1], moved).crop(DEPTH_IMAGE), DEPTH_IMAGE)
        result.append(frame)
    return result


def main() -> None:
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    output = Path(sys.argv[2]) if sys.argv[2:] else Path(__file__).with_name("demo.gif")
    frames = steadied([frame.resize(SIZE, Image.Resampling.BOX) for frame in film(sys.argv[1])])
    palette = frames[0].quantize(COLOURS, Image.Quantize.MAXCOVERAGE, kmeans=1)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    # The film is cut short until it fits.
    for count in range(len(rest), 0, -5):
        first.save(
            output, save_all=True, append_images=rest[:count], duration=1000 * PERIOD, loop=0
        )
        if output.stat().st_size <= LARGEST_FILE:
            break
    print(f"{output}: {(count + 1) * PERIOD:.1f} s, {output.stat().st_size} bytes")


if __name__ == "__main__":
    main()

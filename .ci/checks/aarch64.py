"""Built for 64-bit ARM, it passes its tests under qemu and agrees with this machine's build."""

import sys
import tempfile
from pathlib import Path

from support.cross import Cross, compare_motors, compare_skeletons, output_of
from support.needs import has_data, need_programs
from support.replay import TAKE, simulated_take

# The processor of a Raspberry Pi 4.
QEMU = ["qemu-aarch64", "-cpu", "cortex-a72", "-L", "/usr/aarch64-linux-gnu"]
# The tracker, and whatever turns bytes into values. Tests on the real clock need a real processor.
TESTS = ["tracker::", "servo::packet", "servo::family", "recording::", "sensor::", "text::"]

if __name__ == "__main__":
    need_programs("aarch64-linux-gnu-gcc", QEMU[0])
    features = ["--no-default-features"]
    cross = Cross("aarch64-unknown-linux-gnu", "aarch64-linux-gnu-gcc", QEMU, features)
    cross.cargo("build")
    cross.cargo("test", "--lib", "--", *TESTS)

    native, arm = Path(sys.argv[1]).resolve(), [*QEMU, str(cross.folder / "debug/acroban-kinect")]
    with tempfile.TemporaryDirectory() as folder:
        clip = TAKE if has_data(TAKE, "a real clip") else simulated_take(native, Path(folder))[0]
        skeletons = Path(folder, "skeletons.csv")
        skeletons.write_text(output_of(native, "track", clip))
        compare_skeletons(skeletons.read_text(), output_of(*arm, "track", clip))
        compare_motors(output_of(native, "angles", skeletons), output_of(*arm, "angles", skeletons))

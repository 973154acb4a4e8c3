"""Building for another system, and comparing what that build prints with this machine's."""

import csv
import io
import math
import os
import shutil
import statistics
import subprocess
from pathlib import Path

from support.needs import need
from support.served import require
from tools.clips import parse_skeletons

CACHE = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "acroban-kinect-ci"
LIBRARY = "lib/rustlib/src/rust/library"
ARM_JOINTS = [
    f"{side}_{joint}" for side in ("left", "right") for joint in ("shoulder", "elbow", "wrist")
]


def ask_rustc(*options: str) -> str:
    return subprocess.check_output(["rustc", *options], text=True).strip()


def standard_library_source() -> Path:
    """rustup's, or else conda-forge's of the same version."""
    version = ask_rustc("--version").split()[1]
    own, fetched = Path(ask_rustc("--print", "sysroot")), CACHE / f"rust-src-{version}"
    if (own / LIBRARY).is_dir():
        return own / LIBRARY
    if not (fetched / LIBRARY).is_dir():
        need(shutil.which("micromamba"), "it needs `rustup target add`, or micromamba")
        create = ["micromamba", "create", "--quiet", "--yes", "--no-deps", "--prefix", str(fetched)]
        package = ["--override-channels", "--channel", "conda-forge", f"rust-src={version}"]
        subprocess.run(create + package, check=True)
    return fetched / LIBRARY


class Cross:
    """Cargo for one target, in the tests' profile. Warnings are errors."""

    def __init__(self, target: str, compiler: str, runner: list[str], features: list[str]) -> None:
        self.runner, self.folder = runner, Path("target", target).resolve()
        self._options = ["--quiet", "--locked", "--target", target, "--target-dir", "target"]
        self._options += features
        prefix = "CARGO_TARGET_" + target.upper().replace("-", "_")
        self._environment = {
            f"{prefix}_LINKER": compiler,
            f"{prefix}_RUNNER": " ".join(runner),
            f"{prefix}_RUSTFLAGS": "-D warnings",
        }
        if Path(ask_rustc("--print", "target-libdir", "--target", target)).is_dir():
            return
        # Without rustup's standard library for the target, it is built from its source.
        source = standard_library_source()
        self._options.append("-Zbuild-std")
        self._environment |= {"RUSTC_BOOTSTRAP": "1", "__CARGO_TESTS_ONLY_SRC_ROOT": str(source)}
        if target.endswith("windows-gnu"):
            self._environment[f"{prefix}_RUSTFLAGS"] += f" -L {self._start_objects(source, target)}"

    def _start_objects(self, source: Path, target: str) -> Path:
        """rustc links these two into each program, and `-Zbuild-std` does not make them."""
        folder = self.folder / "start"
        folder.mkdir(parents=True, exist_ok=True)
        for name in ("rsbegin", "rsend"):
            command = ["rustc", "--target", target, "--emit=obj", "--cap-lints=allow", "-o"]
            files = [str(folder / f"{name}.o"), str(source / f"rtstartup/{name}.rs")]
            subprocess.run(command + files, env=os.environ | self._environment, check=True)
        return folder

    def cargo(self, command: str, *arguments: str) -> None:
        line = ["cargo", command, *self._options, *arguments]
        done = subprocess.run(line, env=os.environ | self._environment, check=False)
        require(done.returncode == 0, f"`{' '.join(line)}` failed")


def output_of(*command: str | Path) -> str:
    done = subprocess.run(
        command, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=900, check=False
    )
    require(done.returncode == 0, f"{command} exited {done.returncode}: {done.stderr}")
    return done.stdout


def compare_skeletons(native: str, other: str) -> None:
    """Not to the digit: each crop follows the last result, and ARM has no 8-bit arithmetic."""
    ours, theirs = (parse_skeletons(text.splitlines(), "track") for text in (native, other))
    users = [{frame: set(found) for frame, found in side.items()} for side in (ours, theirs)]
    require(ours and users[0] == users[1], "the two builds see different users")
    gaps = [
        1000 * math.dist(skeleton[joint].position, theirs[frame][user][joint].position)
        for frame, found in ours.items()
        for user, skeleton in found.items()
        for joint in ARM_JOINTS
    ]
    median, high = statistics.median(gaps), statistics.quantiles(gaps, n=20)[-1]
    print(f"track, {len(ours)} frames: arms {median:.1f} mm apart, 95% within {high:.1f} mm")
    require(median <= 5 and high <= 20, "they may be 5 and 20 mm apart")


def compare_motors(native: str, other: str) -> None:
    """Each system's sines differ in the last digit, which a redundant arm can magnify briefly."""
    ours, theirs = (list(csv.DictReader(io.StringIO(text))) for text in (native, other))
    keys = [[(row["frame"], row["motor"]) for row in rows] for rows in (ours, theirs)]
    require(ours and keys[0] == keys[1], "the two builds print different rows")
    gaps = [abs(int(a["value"]) - int(b["value"])) for a, b in zip(ours, theirs, strict=True)]
    print(f"angles: {gaps.count(0)} of {len(gaps)} values equal, and all within {max(gaps)}")
    require(gaps.count(0) >= 0.99 * len(gaps) and max(gaps) <= 10, "it must be 99%, and within 10")

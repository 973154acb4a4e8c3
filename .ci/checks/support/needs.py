"""Skipping what needs data or a program that is absent."""

import os
import shutil
import sys
from pathlib import Path

# The maintainers' evaluation data, which is not ours to publish. Where it is, nothing is skipped.
SHARED = Path("../shared")
RECORDINGS = SHARED / "recordings"
# The exit code of a check that ran nothing, as in Automake and Meson.
SKIPPED = 77


def skip(what: str, why: str) -> None:
    """Says so, and adds it to the file from which `.ci/run` makes its summary."""
    if SHARED.is_dir():
        sys.exit(f"FAILED: {why}, and nothing is skipped where {SHARED} is present")
    line = (
        f"{Path(sys.argv[0]).stem}, {what}: {why}" if what else f"{Path(sys.argv[0]).stem}: {why}"
    )
    print(f"Skipped {line}")
    if log := os.environ.get("CI_SKIP_LOG"):
        with open(log, "a") as file:
            print(line, file=file)


def has_data(path: Path, part: str) -> bool:
    """If not, that part of the check is reported as skipped."""
    if not path.exists():
        skip(part, f"{path} is absent")
    return path.exists()


def need(condition: object, why: str) -> None:
    """Otherwise the whole check is skipped."""
    if not condition:
        skip("", why)
        sys.exit(SKIPPED)


def need_data(path: Path) -> None:
    need(path.exists(), f"{path} is absent")


def need_installed(is_found: object, name: str) -> None:
    need(is_found, f"{name} is not installed (see `.ci/run install`)")


def need_programs(*names: str) -> None:
    for name in names:
        need_installed(shutil.which(name), name)

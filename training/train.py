"""Trains the tracker's networks on synthetic images and writes them as ONNX files.

    python train.py            all three, into ../models
    python train.py pose --steps 2000 --refine ../models --out work

It uses a CUDA GPU if there is one. A run that was stopped goes on from its checkpoint in the work
folder.
"""

import argparse
import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import torch
from torch import Tensor

from examples import CHUNK, Batch, Maker, ReplayBuffer, mirrored_crops, mirrored_overviews
from export import export
from learner import Learner, Loss
from losses import detector_loss, hand_loss, pose_loss
from networks import NETWORKS
from refine import load_exported
from synth.bodies import Bodies, load_bodies
from synth.hand_samples import HandSampler
from synth.samples import Sampler

HERE = Path(__file__).parent
CHECKPOINT_SECONDS = 20
FIRST_EXAMPLES = 16 * CHUNK  # Made before the first step.
# A run longer than this many steps learns more slowly, by the square root of its length.
FULL_RATE_STEPS = 25_000


class Recipe(NamedTuple):
    maker: Callable[[Bodies], Maker]
    mirror: Callable[[Batch], Batch] | None  # For half of each batch.
    loss: Loss
    batch: int
    new: int  # Examples that are made for each step.
    steps: int


RECIPES = {
    "hand": Recipe(lambda bodies: HandSampler(bodies).hands, None, hand_loss, 128, 64, 50_000),
    "detector": Recipe(
        lambda bodies: Sampler(bodies).overviews, mirrored_overviews, detector_loss, 256, 28, 32_000
    ),
    "pose": Recipe(
        lambda bodies: Sampler(bodies).crops, mirrored_crops, pose_loss, 256, 36, 125_000
    ),
}


def rate_at(step: int, steps: int) -> float:
    """A short warm-up, a plateau, then a straight fall over the last 60%."""
    return min((step + 1) / 100, 1.0, 0.01 + (1 - step / steps) / 0.6)


def train(name: str, bodies: Bodies, options: argparse.Namespace) -> None:
    recipe, device = RECIPES[name], torch.device(options.device)
    steps, new = options.steps or recipe.steps, options.new or recipe.new
    checkpoint = options.work / f"{name}.pt"
    state = torch.load(checkpoint, map_location=device) if checkpoint.exists() else None
    first = state["step"] if state else 0
    seed = options.seed * 1_000_003 + first * new // CHUNK
    torch.manual_seed(seed)
    examples = ReplayBuffer(recipe.maker(bodies), seed, options.workers, device)
    examples.add_until(FIRST_EXAMPLES)

    def draw() -> Batch:
        if recipe.mirror is None:
            return examples.draw(recipe.batch)
        halves = examples.draw(recipe.batch // 2), recipe.mirror(examples.draw(recipe.batch // 2))
        return [torch.cat(pair) for pair in zip(*halves, strict=True)]

    network = NETWORKS[name]()
    if options.refine and not state:
        load_exported(network, options.refine / f"{name}.onnx", draw()[0][:, None].cpu())
    pace = min(FULL_RATE_STEPS / steps, 1) ** 0.5
    learner = Learner(network, recipe.loss, draw, pace, device, options.compile)
    if state:
        learner.restore(state)

    log: list[Tensor] = []
    started = time.monotonic()
    for step in range(first, steps):
        examples.add_until(FIRST_EXAMPLES + (step - first) * new)
        log.append(learner.step(options.rate * rate_at(step, steps)))
        if time.monotonic() - started > CHECKPOINT_SECONDS or step + 1 == steps:
            torch.save(learner.state() | {"step": step + 1}, checkpoint.with_suffix(".part"))
            checkpoint.with_suffix(".part").replace(checkpoint)
            speed = len(log) / (time.monotonic() - started)
            figures = torch.stack(log).nanmean(0).cpu().numpy().round(4)
            print(f"{name} {step + 1}/{steps}, {speed:.0f} steps/s:", figures, flush=True)
            log, started = [], time.monotonic()
    examples.close()
    export(network, options.out / f"{name}.onnx")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("network", nargs="?", choices=list(RECIPES), help="default: all")
    parser.add_argument("--steps", type=int, help="batches to learn from")
    parser.add_argument("--new", type=int, help="examples to make for each step")
    parser.add_argument("--refine", type=Path, help="a folder of models to start from")
    parser.add_argument("--rate", type=float, default=1.0, help="scales the learning rate")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--device", default="cuda" if torch.cuda.is_available() else "cpu")
    parser.add_argument("--threads", type=int, default=1, help="for the network, with no GPU")
    parser.add_argument(
        "--workers",
        type=int,
        default=(os.cpu_count() or 1) - 1,
        help="processes that make examples",
    )
    parser.add_argument(
        "--no-compile",
        dest="compile",
        action="store_false",
        help="slower with no GPU, but needs no C++ compiler",
    )
    parser.add_argument(
        "--work", type=Path, default=HERE / "work", help="for checkpoints and body shapes"
    )
    parser.add_argument("--out", type=Path, default=HERE.parent / "models")
    options = parser.parse_args()
    torch.set_num_threads(options.threads)
    bodies = load_bodies(options.work / "bodies.npz")
    for name in [options.network] if options.network else RECIPES:
        train(name, bodies, options)


if __name__ == "__main__":
    main()

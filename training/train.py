"""Trains the tracker's networks on synthetic images and writes them as ONNX files.

    python train.py            both networks, into ../models
    python train.py pose --steps 2000 --refine ../models --out work

A run that was stopped goes on from its checkpoint in the work folder.
"""

import argparse
import random
import time
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from export import export
from losses import detector_loss, pose_loss
from muon import HAS_BFLOAT16, Muon
from networks import Detector, PoseNetwork
from refine import load_exported
from synth.bodies import load_bodies
from synth.maths import seed_compiled
from synth.samples import CropSample, OverviewSample, Sampler

HERE = Path(__file__).parent
BATCH = 48
CHECKPOINT_EVERY = 200
ECHO = 40  # Data echoing: the steps between an image and its mirror image.


class Recipe(NamedTuple):
    network: type[Detector | PoseNetwork]
    sample: Callable[[Sampler], CropSample | OverviewSample]
    loss: Callable[[tuple[Tensor, ...], list[Tensor]], tuple[Tensor, Tensor]]
    steps: int


RECIPES = {
    "detector": Recipe(Detector, Sampler.overview, detector_loss, 9_000),
    "pose": Recipe(PoseNetwork, Sampler.crop, pose_loss, 22_000),
}


@lru_cache(maxsize=2 * ECHO + 2)
def half_batch(name: str, sampler: Sampler, seed: int) -> list[CropSample | OverviewSample]:
    random.seed(seed % 2**32)
    seed_compiled(seed % 2**32)
    return [RECIPES[name].sample(sampler) for _ in range(BATCH // 2)]


def make_batch(name: str, sampler: Sampler, seed: int) -> list[Tensor]:
    """Depends only on the seed. Half is new; half is an earlier batch's new half, mirrored."""
    echoes = [sample.mirrored() for sample in half_batch(name, sampler, seed - ECHO)]
    columns = zip(*half_batch(name, sampler, seed), *echoes, strict=True)
    return [torch.from_numpy(np.array(column, np.float32)) for column in columns]


def rate_at(step: int, steps: int) -> float:
    """A short warm-up, a plateau, then a straight fall over the last 60%."""
    return min((step + 1) / 60, 1.0, 0.01 + (1 - step / steps) / 0.6)


def train(name: str, sampler: Sampler, options: argparse.Namespace) -> None:
    recipe = RECIPES[name]
    steps = options.steps or recipe.steps
    torch.manual_seed(options.seed)
    network = recipe.network()
    network.to(memory_format=torch.channels_last)
    inner = [p for p in network.body.parameters() if p.ndim == 4]
    muon = Muon(inner)
    adam = torch.optim.AdamW(
        [p for p in network.parameters() if all(p is not q for q in inner)],
        betas=(0.9, 0.98),
        weight_decay=0,
        fused=True,
    )
    checkpoint, first = options.work / f"{name}.pt", 0
    if checkpoint.exists():
        state = torch.load(checkpoint)
        network.load_state_dict(state["network"])
        adam.load_state_dict(state["adam"])
        muon.momenta, first = state["muon"], state["step"]
    elif options.refine:
        images = torch.cat([make_batch(name, sampler, seed)[0] for seed in range(4)])
        load_exported(network, options.refine / f"{name}.onnx", images[:, None])

    def evaluate(depth: Tensor, labels: list[Tensor]) -> tuple[Tensor, Tensor]:
        with torch.autocast("cpu", torch.bfloat16, enabled=HAS_BFLOAT16):
            outputs = network(depth[:, None])
        return recipe.loss(outputs, labels)

    forward = torch.compile(evaluate) if options.compile else evaluate
    log, started = [], time.monotonic()
    for step in range(first, steps):
        depth, *labels = make_batch(name, sampler, options.seed * 1_000_003 + step)
        loss, figures = forward(depth, labels)
        network.zero_grad()
        torch.autograd.backward(loss)
        nn.utils.clip_grad_norm_(network.parameters(), 5.0)
        rate = options.rate * rate_at(step, steps)
        adam.param_groups[0]["lr"] = 0.004 * rate
        adam.step()
        muon.step(0.012 * rate, decay=0.025)
        log.append([loss.item(), *figures.tolist()])
        if (step + 1) % CHECKPOINT_EVERY == 0 or step + 1 == steps:
            state = {
                "network": network.state_dict(),
                "adam": adam.state_dict(),
                "muon": muon.momenta,
                "step": step + 1,
            }
            torch.save(state, checkpoint.with_suffix(".part"))
            checkpoint.with_suffix(".part").replace(checkpoint)
            speed = len(log) * BATCH / (time.monotonic() - started)
            print(
                f"{name} {step + 1}/{steps}, {speed:.0f} images/s:",
                np.mean(log, 0).round(4),
                flush=True,
            )
            log, started = [], time.monotonic()
    export(network, options.out / f"{name}.onnx")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("network", nargs="?", choices=list(RECIPES), help="default: both")
    parser.add_argument("--steps", type=int, help=f"batches of {BATCH} images")
    parser.add_argument("--refine", type=Path, help="a folder of models to start from")
    parser.add_argument("--rate", type=float, default=1.0, help="scales the learning rate")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument(
        "--no-compile",
        dest="compile",
        action="store_false",
        help="slower, but needs no C++ compiler",
    )
    parser.add_argument(
        "--work", type=Path, default=HERE / "work", help="for checkpoints and body shapes"
    )
    parser.add_argument("--out", type=Path, default=HERE.parent / "models")
    options = parser.parse_args()
    torch.set_num_threads(options.threads)
    sampler = Sampler(load_bodies(options.work / "bodies.npz"))
    for name in [options.network] if options.network else RECIPES:
        train(name, sampler, options)


if __name__ == "__main__":
    main()

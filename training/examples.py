"""Brings synthetic examples to a network: made by worker processes, kept, and each shown several times."""

import itertools
import random
from collections.abc import Callable, Iterator, Sequence

import numpy as np
import torch
from torch import Tensor
from torch.utils.data import DataLoader, Dataset

from losses import constant
from synth import rig, samples
from synth.maths import Array, seed_compiled

CHUNK = 256  # Examples that are made together, from one seed.
KEPT = 200  # Chunks from which batches are drawn.
# The image, then each label, with one row for each example.
Batch = list[Tensor]
Maker = Callable[[], Iterator[Sequence[Array]]]


class Chunks(Dataset[Batch]):
    """A chunk depends only on its number, whichever process makes it."""

    def __init__(self, maker: Maker) -> None:
        self.maker = maker

    def __getitem__(self, index: int) -> Batch:
        random.seed(index % 2**32)
        seed_compiled(index % 2**32)
        images, *labels = zip(*itertools.islice(self.maker(), CHUNK), strict=True)
        columns = [np.array(images, np.float16), *(np.array(label, np.float32) for label in labels)]
        return [torch.from_numpy(column) for column in columns]


class ReplayBuffer:
    """The newest examples, on the device."""

    def __init__(self, maker: Maker, first: int, workers: int, device: torch.device) -> None:
        chunks = Chunks(maker)
        # The first is made here, so that the workers inherit the compiled code.
        self.columns = [
            torch.empty(KEPT * CHUNK, *column.shape[1:], dtype=column.dtype, device=device)
            for column in chunks[first]
        ]
        loader = DataLoader(
            chunks,
            batch_size=None,
            sampler=range(first, first + 2**30),
            num_workers=workers,
            pin_memory=device.type == "cuda",
            multiprocessing_context="fork" if workers else None,
        )
        self.chunks, self.added = iter(loader), 0
        self.filled = torch.zeros((), device=device)

    def add_until(self, examples: int) -> None:
        """Takes new examples in place of the oldest, until that many have come in all."""
        while self.added < examples:
            start = self.added % (KEPT * CHUNK)
            for kept, new in zip(self.columns, next(self.chunks), strict=True):
                kept[start : start + CHUNK].copy_(new, non_blocking=True)
            self.added += CHUNK
            self.filled.fill_(min(self.added, KEPT * CHUNK) - 0.5)

    def close(self) -> None:
        """Ends the workers."""
        del self.chunks

    def draw(self, count: int) -> Batch:
        rows = (torch.rand(count, device=self.filled.device) * self.filled).long()
        return [column.index_select(0, rows).float() for column in self.columns]


def mirrored_crops(batch: Batch) -> Batch:
    depth, points, visible, weight, present = batch
    opposites = constant(rig.OPPOSITES, depth.device)
    points, visible, weight = (
        part.index_select(1, opposites) for part in (points, visible, weight)
    )
    points[..., 0] = samples.CROP - 1 - points[..., 0]
    return [depth.flip(2), points, visible, weight, present]


def mirrored_overviews(batch: Batch) -> Batch:
    depth, chests = batch
    columns = samples.OVERVIEW_WIDTH - 1 - chests[..., :1]
    return [depth.flip(2), torch.cat([columns, chests[..., 1:]], 2)]

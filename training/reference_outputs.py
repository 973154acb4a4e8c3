"""Writes what PyTorch computes for the shipped models, for the Rust runner's tests to compare with.

    python reference_outputs.py

Run it whenever ../models changes. Only the weights come from the ONNX files: the layers and their
wiring are those of networks.py, so a fault in exporting shows as well as one in the runner.

Each file is little-endian. It holds the model's CRC-32 (u32), then the input, then each output.
A tensor is its channels, rows and columns (u32), then for each channel an offset and a step (f32)
and the values row by row (u16). A value stands for `offset + step * value`.
"""

import argparse
import math
import struct
import zlib
from pathlib import Path

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from networks import NETWORKS, Detector, HandNetwork, Network
from refine import exported_convolutions
from synth import hand_samples, samples

Array = NDArray[np.float32]

ROOT = Path(__file__).resolve().parent.parent
# A stick figure in a unit square: each bone's two ends as x, y and depth in metres, and its radius.
BONES = [
    ((0.50, 0.38, -0.10), (0.49, 0.66, -0.10), 0.11),
    ((0.50, 0.17, -0.08), (0.50, 0.22, -0.08), 0.06),
    ((0.62, 0.33, -0.05), (0.79, 0.37, -0.10), 0.04),
    ((0.79, 0.37, -0.10), (0.82, 0.14, -0.25), 0.03),
    ((0.38, 0.33, -0.05), (0.30, 0.54, -0.15), 0.04),
    ((0.30, 0.54, -0.15), (0.46, 0.49, -0.45), 0.03),
    ((0.55, 0.70, -0.08), (0.58, 1.00, -0.05), 0.045),
    ((0.44, 0.70, -0.08), (0.40, 1.00, -0.15), 0.045),
]


def draw_figure(rows: int, columns: int) -> Array:
    """Depths about the chest's. A noisy wall reaches every border, so padding matters."""
    random = np.random.default_rng(2011)
    y, x = np.mgrid[0 : 1 : rows * 1j, 0 : 1 : columns * 1j]
    depth = 0.45 + 0.2 * x - 0.1 * y
    for near, far, radius in BONES:
        for u, v, z in np.linspace(near, far, 40):
            squared = radius**2 - (x - u) ** 2 - (y - v) ** 2
            depth = np.where(squared > 0, np.minimum(depth, z - np.sqrt(np.abs(squared))), depth)
    depth += random.normal(0, 0.005, depth.shape)
    depth[random.random(depth.shape) < 0.01] = math.inf
    return np.asarray(depth, np.float32)


def make_input(network: Network) -> Array:
    depth = draw_figure(*network.size)
    if isinstance(network, Detector):
        return np.asarray(np.log(np.minimum(depth + 2, samples.OVERVIEW_FAR)), np.float32)
    if isinstance(network, HandNetwork):
        return depth.clip(-hand_samples.HAND_FAR, hand_samples.HAND_FAR)
    return depth.clip(samples.CROP_NEAR, samples.CROP_FAR)


def load_folded(network: nn.Module, path: Path, example: Tensor) -> None:
    """Exporting folds each batch norm into its convolution, so the norms are taken out here."""
    for pair in [module for module in network.modules() if isinstance(module, nn.Sequential)]:
        pair[1] = nn.Identity()
    stored = exported_convolutions(path)

    def fill(layer: nn.Conv2d, _: tuple[Tensor]) -> None:
        weight, bias = stored.pop(0)
        if weight.shape != layer.weight.shape:
            raise SystemExit(f"error: the layers of {path} are not those of networks.py")
        layer.weight, layer.bias = nn.Parameter(weight), nn.Parameter(bias)

    layers = [layer for layer in network.modules() if isinstance(layer, nn.Conv2d)]
    if len(layers) != len(stored):
        raise SystemExit(f"error: {path} has {len(stored)} layers, and networks.py {len(layers)}")
    hooks = [layer.register_forward_pre_hook(fill) for layer in layers]
    network(example)
    for hook in hooks:
        hook.remove()


def quantise(tensor: Array) -> tuple[bytes, Array]:
    """The tensor as it is stored, and the values that this stands for."""
    data, restored = struct.pack("<3I", *tensor.shape), []
    for channel in tensor:
        offset, step = channel.min(), np.ptp(channel) / np.float32(65535)
        values = np.rint((channel - offset) / (step or 1)).astype("<u2")
        data += struct.pack("<2f", offset, step) + values.tobytes()
        restored.append(offset + step * values.astype(np.float32))
    return data, np.array(restored)


@torch.no_grad()
def make_fixture(network: Network, model: Path) -> bytes:
    stored_input, depth = quantise(make_input(network)[None])
    batch = torch.from_numpy(depth)[None]
    load_folded(network.eval(), model, batch)
    outputs = [quantise(output[0].numpy())[0] for output in network(batch)]
    return b"".join([struct.pack("<I", zlib.crc32(model.read_bytes())), stored_input, *outputs])


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.parse_args()
    torch.set_num_threads(1)
    for name, network in NETWORKS.items():
        path = ROOT / f"tests/fixtures/pytorch-{name}.bin"
        size = path.write_bytes(make_fixture(network(), ROOT / f"models/{name}.onnx"))
        print(f"{path}: {size} bytes, from PyTorch {torch.__version__}")


if __name__ == "__main__":
    main()

"""Loads an exported network, so that training can go on from the shipped models."""

from pathlib import Path

import onnx
import torch
from onnx import numpy_helper
from torch import Tensor, nn
from torch.nn import functional

# The norm at which Muon's steps and the weight decay balance, for one output's weights.
EQUILIBRIUM_NORM = 1.8


def exported_convolutions(path: Path) -> list[tuple[Tensor, Tensor]]:
    """The weight and bias of each trained convolution, in the order in which they run."""
    graph = onnx.load(path).graph
    values = {t.name: torch.tensor(numpy_helper.to_array(t)) for t in graph.initializer}
    # The first is fixed, and no module.
    nodes = [node for node in graph.node if node.op_type == "Conv"][1:]
    return [(values[node.input[1]], values[node.input[2]]) for node in nodes]


@torch.no_grad()
def load_exported(network: nn.Module, path: Path, images: Tensor) -> None:
    """Exporting folds each batch norm into its convolution; `images` let us part them again."""
    stored = exported_convolutions(path)
    norms = {pair[0]: pair[1] for pair in network.modules() if isinstance(pair, nn.Sequential)}

    def fill(layer: nn.Conv2d, inputs: tuple[Tensor]) -> None:
        weight, bias = stored.pop(0)
        norm = norms.get(layer)
        if not isinstance(norm, nn.BatchNorm2d):
            layer.load_state_dict({"weight": weight, "bias": bias})
            return
        folded = functional.conv2d(inputs[0], weight, bias, layer.stride, layer.padding)
        norm.weight.copy_(folded.std((0, 2, 3)))
        norm.bias.copy_(folded.mean((0, 2, 3)))
        layer.weight.copy_(EQUILIBRIUM_NORM * functional.normalize(weight, dim=(1, 2, 3)))

    layers = [layer for layer in network.modules() if isinstance(layer, nn.Conv2d)]
    hooks = [layer.register_forward_pre_hook(fill) for layer in layers]
    network(images)
    for hook in hooks:
        hook.remove()

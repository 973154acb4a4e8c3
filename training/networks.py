"""The three networks: small encoders and decoders of 3x3 convolutions."""

import math

import torch
from torch import Tensor, nn
from torch.nn import functional

from synth import hand_samples, rig, samples

STRIDE = 4  # Input pixels to a cell of the output maps.
POINTS = len(rig.POINTS)
# For each point: heat, column offset, row offset (in cells), relative depth, visibility.
MAPS = 5
LEVELS = 6  # Of openness, evenly from a fist to an open hand.


def convolution(inputs: int, outputs: int, size: int = 3, stride: int = 1) -> nn.Sequential:
    layer = nn.Conv2d(inputs, outputs, size, stride, (size - 1) // 2, bias=False)
    return nn.Sequential(layer, nn.BatchNorm2d(outputs, momentum=0.03))


class InputFeatures(nn.Module):
    """A mask, the depth, and its slopes clipped so that a step of a few centimetres stands out."""

    weight: Tensor
    bias: Tensor

    def __init__(self, far: float, middle: float, span: float, step: float) -> None:
        super().__init__()
        weight = torch.zeros(4, 1, 3, 3)
        weight[0, 0, 1, 1], weight[1, 0, 1, 1] = -20, 1 / span
        weight[2, 0, 1, 1], weight[2, 0, 1, 2] = -1 / step, 1 / step
        weight[3, 0, 1, 1], weight[3, 0, 2, 1] = -1 / step, 1 / step
        self.register_buffer("weight", weight)
        self.register_buffer("bias", torch.tensor([20 * far - 1, -middle / span, 0, 0]))

    def forward(self, depth: Tensor) -> Tensor:
        with torch.autocast(depth.device.type, enabled=False):
            return functional.conv2d(depth, self.weight, self.bias, padding=1).clamp(-1, 1)


class EncoderStage(nn.Module):
    """Downsamples by two, then refines it with residual convolutions."""

    def __init__(self, inputs: int, outputs: int, depth: int) -> None:
        super().__init__()
        self.down = convolution(inputs, outputs, stride=2)
        self.layers = nn.ModuleList(convolution(outputs, outputs) for _ in range(depth))

    def forward(self, x: Tensor) -> Tensor:
        x = torch.relu(self.down(x))
        for layer in self.layers:
            x = x + torch.relu(layer(x))
        return x


class DecoderStage(nn.Module):
    """Upsamples by two, and adds the skip connection from the encoder."""

    def __init__(self, coarse: int, fine: int, outputs: int) -> None:
        super().__init__()
        self.narrow = convolution(coarse, fine, size=1)
        self.merge = convolution(fine, outputs)

    def forward(self, coarse: Tensor, fine: Tensor) -> Tensor:
        upsampled = functional.interpolate(self.narrow(coarse), scale_factor=2.0)
        return torch.relu(self.merge((fine + upsampled).relu()))


class Hourglass(nn.Module):
    def __init__(
        self, features: InputFeatures, widths: tuple[int, ...], depths: tuple[int, ...]
    ) -> None:
        super().__init__()
        stem, fine, middle, coarse, last = widths
        self.features = features
        self.stem = convolution(4, stem, size=4, stride=2)
        self.fine = EncoderStage(stem, fine, depths[0])
        self.middle = EncoderStage(fine, middle, depths[1])
        self.coarse = EncoderStage(middle, coarse, depths[2])
        self.to_middle = DecoderStage(coarse, middle, middle)
        self.to_fine = DecoderStage(middle, fine, last)

    def forward(self, depth: Tensor) -> tuple[Tensor, Tensor]:
        """The features at a quarter and at a sixteenth of the input's size."""
        x = self.features(depth).contiguous(memory_format=torch.channels_last)
        fine = self.fine(self.stem(x).relu())
        middle = self.middle(fine)
        coarse = self.coarse(middle)
        return self.to_fine(self.to_middle(coarse, middle), fine), coarse


class PoseNetwork(nn.Module):
    """From a crop about a chest to the maps of each point, and whether somebody is there."""

    size = (samples.CROP, samples.CROP)
    outputs = ("maps", "present")

    def __init__(self) -> None:
        super().__init__()
        self.body = Hourglass(
            InputFeatures(samples.CROP_FAR, 0.0, 0.85, 0.06), (16, 32, 64, 112, 48), (1, 2, 3)
        )
        self.maps = nn.Conv2d(48, MAPS * POINTS, 1)
        self.present = nn.Conv2d(112, 1, 6)
        for layer in (self.maps, self.present):
            nn.init.normal_(layer.weight, std=0.005)

    def forward(self, depth: Tensor) -> tuple[Tensor, Tensor]:
        fine, coarse = self.body(depth)
        return self.maps(fine), self.present(coarse * 0.1)


class Detector(nn.Module):
    """From the shrunken frame to a heat map of chests.

    Three more maps give a chest's column and row offsets in cells, and the logarithm of its depth.
    """

    size = (samples.OVERVIEW_HEIGHT, samples.OVERVIEW_WIDTH)
    outputs = ("maps",)

    def __init__(self) -> None:
        super().__init__()
        features = InputFeatures(math.log(samples.OVERVIEW_FAR), 0.8, 1.3, 0.07)
        self.body = Hourglass(features, (16, 32, 48, 64, 16), (1, 1, 2))
        self.maps = nn.Conv2d(16, 4, 1)
        self.maps.bias = nn.Parameter(torch.tensor([-4.0, 0, 0, 0.8]))

    def forward(self, depth: Tensor) -> tuple[Tensor]:
        return (self.maps(self.body(depth)[0]),)


class HandNetwork(nn.Module):
    """From a crop about a hand to the log-likelihood of each level of openness."""

    size = (hand_samples.HAND_CROP, hand_samples.HAND_CROP)
    outputs = ("levels",)

    def __init__(self) -> None:
        super().__init__()
        self.features = InputFeatures(hand_samples.HAND_FAR, 0.0, 0.12, 0.025)
        self.body = nn.ModuleList(
            [
                convolution(4, 16, size=4, stride=2),
                EncoderStage(16, 32, 1),
                EncoderStage(32, 48, 2),
                EncoderStage(48, 64, 1),
            ]
        )
        self.levels = nn.Conv2d(64, LEVELS, 3)
        nn.init.normal_(self.levels.weight, std=0.005)

    def forward(self, depth: Tensor) -> tuple[Tensor]:
        stem, *stages = self.body
        x = stem(self.features(depth).contiguous(memory_format=torch.channels_last)).relu()
        for stage in stages:
            x = stage(x)
        return (self.levels(x * 0.3),)


Network = Detector | PoseNetwork | HandNetwork
NETWORKS: dict[str, type[Network]] = {
    "detector": Detector,
    "pose": PoseNetwork,
    "hand": HandNetwork,
}

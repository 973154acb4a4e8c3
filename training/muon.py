"""Muon (Jordan and others, 2024) for convolutions: momentum, with each update made orthogonal.

PyTorch's own version takes only matrices. It needs far fewer examples than Adam, and
making examples is what takes the time.
"""

import torch
from torch import Tensor, nn


def fast_type(device: torch.device) -> torch.dtype:
    """Where the processor lacks it, bfloat16 is far slower than float32."""
    has_bfloat16 = device.type == "cuda" or torch.cpu._is_avx512_bf16_supported()
    return torch.bfloat16 if has_bfloat16 else torch.float32


def orthogonal(matrix: Tensor) -> Tensor:
    """Roughly the nearest semi-orthogonal matrix, by a quintic Newton-Schulz iteration."""
    x: Tensor = (matrix / (matrix.norm() + 1e-7)).to(fast_type(matrix.device))
    for _ in range(5):
        gram = x @ x.T
        x = torch.addmm(x, torch.addmm(gram, gram, gram, beta=-4.775, alpha=2.0315), x, beta=3.4445)
    return x.float()


class Muon:
    def __init__(self, weights: list[nn.Parameter]) -> None:
        self.weights = weights
        self.momenta = [torch.zeros_like(weight) for weight in weights]

    @torch.no_grad()
    def step(self, rate: Tensor, decay: float) -> None:
        for weight, momentum in zip(self.weights, self.momenta, strict=True):
            assert weight.grad is not None
            momentum.lerp_(weight.grad, 0.07)
            update = weight.grad.lerp(momentum, 0.93).permute(0, 2, 3, 1)
            update = orthogonal(update.flatten(1)).reshape(update.shape).permute(0, 3, 1, 2)
            weight.mul_(1 - rate * decay).addcmul_(update, rate, value=-1)

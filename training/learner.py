"""One step of learning: Muon for a network's inner convolutions, and AdamW for the rest."""

from collections.abc import Callable
from typing import Any

import torch
from torch import Tensor, nn

from muon import Muon, fast_type
from networks import Network

Loss = Callable[[tuple[Tensor, ...], list[Tensor]], tuple[Tensor, Tensor]]
ADAM_RATE, MUON_RATE, MUON_DECAY = 0.004, 0.012, 0.025
WARM_STEPS = 3  # Before a step is recorded as a CUDA graph.


class Learner:
    def __init__(
        self,
        network: Network,
        loss: Loss,
        draw: Callable[[], list[Tensor]],
        pace: float,
        device: torch.device,
        compile: bool,
    ) -> None:
        """`draw` gives a batch. `pace` scales the rates and the weight decay together."""
        self.network = network.to(device, memory_format=torch.channels_last)  # type: ignore[call-overload]
        self.loss, self.draw, self.pace, self.device = loss, draw, pace, device
        self.is_gpu = device.type == "cuda"
        self.rate = torch.zeros((), device=device)
        inner = [weight for weight in network.body.parameters() if weight.ndim == 4]
        self.muon = Muon(inner)
        self.adam = torch.optim.AdamW(
            [p for p in network.parameters() if all(p is not q for q in inner)],
            lr=torch.zeros((), device=device),
            betas=(0.9, 0.98),
            weight_decay=0.005,
            fused=True,
            capturable=self.is_gpu,
        )
        is_compiled = compile and not self.is_gpu
        self.forward = torch.compile(self.evaluate) if is_compiled else self.evaluate
        self.graph: torch.cuda.CUDAGraph | None = None
        self.steps, self.figures = 0, torch.zeros(())
        torch.backends.cudnn.benchmark = True

    def state(self) -> dict[str, Any]:
        parts = self.network.state_dict(), self.adam.state_dict(), self.muon.momenta
        return dict(zip(("network", "adam", "muon"), parts, strict=True))

    def restore(self, state: dict[str, Any]) -> None:
        self.network.load_state_dict(state["network"])
        self.adam.load_state_dict(self.adam.state_dict() | {"state": state["adam"]["state"]})
        self.muon.momenta = state["muon"]

    def evaluate(self, depth: Tensor, labels: list[Tensor]) -> tuple[Tensor, Tensor]:
        is_fast = fast_type(self.device) == torch.bfloat16
        with torch.autocast(self.device.type, torch.bfloat16, is_fast, cache_enabled=False):
            outputs = self.network(depth[:, None])
        return self.loss(outputs, labels)

    def learn(self) -> Tensor:
        depth, *labels = self.draw()
        loss, figures = self.forward(depth, labels)
        self.network.zero_grad()
        torch.autograd.backward(loss)
        nn.utils.clip_grad_norm_(self.network.parameters(), 5.0)
        self.adam.param_groups[0]["lr"].copy_(ADAM_RATE * self.rate)
        self.adam.step()
        self.muon.step(MUON_RATE * self.rate, MUON_DECAY * self.pace)
        return torch.cat([loss[None], figures]).detach()

    def step(self, rate: float) -> Tensor:
        """The loss, then its figures.

        These networks are so small that a GPU would mostly wait for Python. So it replays a
        recording of the step, which PyTorch wants warmed up on a stream of its own.
        """
        self.rate.fill_(rate * self.pace)
        self.steps += 1
        if not self.is_gpu:
            return self.learn()
        if self.steps <= WARM_STEPS:
            torch.cuda.synchronize()
            with torch.cuda.stream(torch.cuda.Stream()):  # type: ignore[no-untyped-call]
                figures = self.learn()
            torch.cuda.synchronize()
            return figures
        if self.graph is None:
            self.graph = torch.cuda.CUDAGraph()
            self.network.zero_grad()
            with torch.cuda.graph(self.graph, capture_error_mode="thread_local"):
                self.figures = self.learn()
        self.graph.replay()
        return self.figures.clone()

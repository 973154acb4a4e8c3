"""What the networks minimise. Each function returns the loss and a few figures for the log."""

from functools import cache

import torch
from torch import Tensor
from torch.nn import functional

from networks import LEVELS, MAPS, POINTS, STRIDE
from synth import rig

# The robot follows the arms; legs only need to look right.
IMPORTANCE = (0.5, 0.8, 0.8, *(1.0, 1.6, 1.6, 1.2, 0.35, 0.25, 0.2, 0.15) * 2)
ARM_BONES = tuple(
    rig.POINTS.index(f"{side}_{name}")
    for side in ("left", "right")
    for name in ("shoulder", "elbow")
)
HANDS = tuple(rig.POINTS.index(name) for name in ("left_hand", "right_hand"))
# How often each level of openness comes in training. src/tracker/hand/state.rs has the same.
PRIOR = (0.41, 0.04, 0.02, 0.03, 0.09, 0.41)
CELL_METRES = 0.08  # Roughly: cells grow away from the chest.


@cache
def constant(values: tuple[float, ...], device: torch.device) -> Tensor:
    """Kept on the device, since a step that is recorded as a CUDA graph can copy nothing to it."""
    return torch.tensor(values, device=device)


def to_cells(pixels: Tensor) -> Tensor:
    return (pixels + 0.5) / STRIDE - 0.5


def cell_grid(maps: Tensor) -> tuple[Tensor, Tensor]:
    ranges = (torch.arange(size, device=maps.device) for size in maps.shape[2:])
    rows, columns = torch.meshgrid(*ranges, indexing="ij")
    return columns.flatten().float(), rows.flatten().float()


def pose_loss(outputs: tuple[Tensor, ...], labels: list[Tensor]) -> tuple[Tensor, Tensor]:
    """The figures are the hands' mean error in metres, their share within 10 cm, and the presence loss."""
    maps, present = outputs
    points, visible, weight, is_present = labels
    importance, starts, hands = (
        constant(row, maps.device) for row in (IMPORTANCE, ARM_BONES, HANDS)
    )
    columns, rows = cell_grid(maps)
    count, size = maps.shape[0], maps.shape[3]
    cells = maps.permute(0, 2, 3, 1).reshape(count, -1, MAPS, POINTS)
    target = torch.stack(
        [to_cells(points[..., 0]), to_cells(points[..., 1]), points[..., 2] / CELL_METRES], 1
    )

    # The 3x3 cells about the label each vote for the point, as they do in the tracker.
    steps = torch.arange(-1.0, 2.0, device=maps.device)
    near_x = target[:, None, 0].round().clamp(1, size - 2) + steps.repeat(3)[:, None]
    near_y = target[:, None, 1].round().clamp(1, size - 2) + steps[:, None].expand(3, 3).reshape(
        9, 1
    )
    index = (near_y * size + near_x).long()[:, :, None].expand(-1, -1, MAPS, -1)
    heat, dx, dy, depth, seen = cells.gather(1, index).float().unbind(2)
    votes = torch.stack([near_x + dx, near_y + dy, depth * (0.25 / CELL_METRES)], 2)
    wanted = (
        -((near_x - target[:, None, 0]) ** 2 + (near_y - target[:, None, 1]) ** 2) / 0.6
    ).softmax(1)
    all_heat = cells[:, :, 0].float()
    finding = all_heat.logsumexp(1) - (wanted * heat).sum(1)
    voting = (wanted[:, :, None] * (votes - target[:, None]).abs()).sum((1, 2))
    shares = heat.softmax(1)
    miss = (shares[:, :, None] * votes).sum(1) - target
    error = (miss.square().sum(1) + 1e-3).sqrt()
    seeing = functional.binary_cross_entropy_with_logits(
        (wanted * seen).sum(1), visible, reduction="none"
    )
    weight = weight * importance
    joints = (weight * (finding + 0.6 * voting + 1.2 * error + 0.3 * seeing)).sum() / (
        count * sum(IMPORTANCE)
    )
    bones = (miss.diff(dim=2).index_select(2, starts).square().sum(1) + 1e-3).sqrt()
    presence = functional.binary_cross_entropy_with_logits(present.float().flatten(1), is_present)
    loss = joints + 0.4 * (bones * is_present).mean() + 1.5 * presence

    with torch.no_grad():
        best = all_heat[..., hands].argmax(1)
        astray = (columns[best] - target[:, 0, hands]).hypot(rows[best] - target[:, 1, hands])
        metres = torch.where(astray > 1.6, astray, error[:, hands]) * CELL_METRES
        shown = visible[:, hands] / visible[:, hands].sum()
        return loss, torch.stack([(metres * shown).sum(), ((metres < 0.1) * shown).sum(), presence])


def detector_loss(outputs: tuple[Tensor, ...], labels: list[Tensor]) -> tuple[Tensor, Tensor]:
    """A focal loss on the heat map.

    The figures are the share found and false cells per image, at 0.3, and the depths' relative error.
    """
    (maps,), (chests,) = outputs, labels
    columns, rows = cell_grid(maps)
    heat, dx, dy, depth = maps.float().flatten(2)[:, :, None].unbind(1)
    x = to_cells(chests[..., :1]).clamp(-0.45, maps.shape[3] - 0.55)
    y = to_cells(chests[..., 1:2]).clamp(-0.45, maps.shape[2] - 0.55)
    wanted, known = chests[..., 3:] > 0.5, chests[..., 3:] > -0.5
    squared = (columns - x) ** 2 + (rows - y) ** 2
    peak = ((columns == x.round()) & (rows == y.round()) & wanted).any(1, keepdim=True)
    near = ((-squared / 3).exp() * known).amax(1, keepdim=True)
    chance = heat.sigmoid()
    hits = -((1 - chance) ** 2) * functional.logsigmoid(heat) * peak
    false = -(chance**2) * functional.logsigmoid(-heat) * (1 - near) ** 3 * ~peak
    voters, depth_error = (-squared).exp() * wanted, (depth - chests[..., 2:3]).abs()
    offsets = ((columns + dx - x).abs() + (rows + dy - y).abs() + 4 * depth_error) * voters
    loss = (1.5 * hits.sum() + false.sum() + 0.15 * offsets.sum()) / len(maps)
    with torch.no_grad():
        found = ((chance * (squared < 2.3)).amax(2, keepdim=True) > 0.3) & wanted
        false_cells = ((chance > 0.3) & (near < 0.1)).sum() / len(maps)
        depths = (depth_error * voters).sum() / voters.sum()
        return loss, torch.stack([found.sum() / wanted.sum(), false_cells, depths])


def hand_loss(outputs: tuple[Tensor, ...], labels: list[Tensor]) -> tuple[Tensor, Tensor]:
    """Cross-entropy, with each label shared between its two nearest levels.

    The prior is added to the outputs (logit adjustment), so they learn the likelihood alone: equal
    values where a crop shows nothing. The figures are the shares of right and of wrong answers,
    where only a chance above 80% is an answer.
    """
    (levels,), (openness,) = outputs, labels
    posterior = (levels.float().flatten(1) + constant(PRIOR, levels.device).log()).log_softmax(1)
    steps = torch.arange(LEVELS, device=levels.device)
    wanted = (1 - (openness * (LEVELS - 1) - steps).abs()).clamp(min=0)
    is_open = openness > 0.5
    same_half = (posterior.exp() * ((steps >= LEVELS // 2) == is_open)).sum(1)
    loss = -(wanted * posterior).sum(1).mean() - (same_half + 1e-6).log().mean()
    return loss, torch.stack([same_half > 0.8, same_half < 0.2]).float().mean(1)

"""Compares a set's figures with its targets."""

# The least and the most that the figures of those names may be.
Targets = tuple[dict[str, int], dict[str, float]]


def missed(name: str, figures: dict[str, float], targets: Targets) -> list[str]:
    least, most = targets
    return [f"{name}: {key} is under {n}" for key, n in least.items() if figures[key] < n] + [
        f"{name}: {key} is over {n}" for key, n in most.items() if figures[key] > n
    ]

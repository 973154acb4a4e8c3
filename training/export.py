"""Writes a network as ONNX. As a command, exports a checkpoint of a run that is still going.

python export.py work/pose.pt ../models/pose.onnx
"""

import sys
from pathlib import Path

import torch

from networks import NETWORKS, Network


def export(network: Network, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    example = (torch.zeros(1, 1, *network.size),)
    # This exporter folds the batch norms, and writes no source paths into the file.
    torch.onnx.export(
        network.cpu().eval(),
        example,
        path,
        input_names=["depth"],
        output_names=network.outputs,
        dynamo=False,
    )


def main() -> None:
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    weights = torch.load(sys.argv[1], map_location="cpu")["network"]
    network = NETWORKS[Path(sys.argv[1]).stem]()
    network.load_state_dict(weights)
    export(network, Path(sys.argv[2]))


if __name__ == "__main__":
    main()

"""Time torchmil for the benchmarks: `ARCHITECTURE COUNT FOLDER [dense]`. Prints JSON.

It leaves the checkpoint and the features in the folder, for Coverslip to run on.
"""

import json
import sys
import time
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import torch
from scipy.spatial import KDTree
from torchmil import models
from torchmil.utils.graph_utils import normalize_adj

WIDTH = 1024
MODELS = {
    "abmil": models.ABMIL,
    "sm-abmil": models.SmABMIL,
    "transmil": models.TransMIL,
    "transformer-abmil": models.TransformerABMIL,
}


@torch.no_grad()
def main(architecture: str, count: int, folder: Path, is_dense: bool) -> None:
    torch.manual_seed(0)
    net, features = MODELS[architecture]((WIDTH,)).eval(), torch.randn(1, count, WIDTH)
    cells = np.stack(np.divmod(np.arange(count), 224), 1)
    folder.mkdir(exist_ok=True, parents=True)
    torch.save(net.state_dict(), folder / "head.pt")
    with h5py.File(folder / "bag.h5", "w") as file:
        file["features"], file["coords"] = features[0], cells * 256

    more: list[Any] = []
    if architecture == "sm-abmil":
        pairs = KDTree(cells).query_pairs(1.42, output_type="ndarray").T
        edges = np.hstack([pairs, pairs[::-1]])
        weights = torch.tensor(normalize_adj(edges, n_nodes=count)).float()
        indices = torch.tensor(np.vstack([np.zeros_like(edges[0]), edges]))
        more = [torch.sparse_coo_tensor(indices, weights, (1, count, count)).coalesce()]
        more = [more[0].to_dense()] if is_dense else more
    # TransMIL's attention would be N x N for each head, 40 GB at 50,000, so it is timed without.
    with_attention = is_dense or architecture != "transmil"
    start = time.perf_counter()
    output = net(features, *more, return_att=with_attention)
    seconds = time.perf_counter() - start
    logit = output[0] if with_attention else output
    print(json.dumps({"seconds": seconds, "positive": logit.sigmoid().item()}))


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), Path(sys.argv[3]), "dense" in sys.argv[4:])

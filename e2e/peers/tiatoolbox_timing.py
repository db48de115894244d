"""Time TIAToolbox for the benchmarks: `hovernet`, or `store CELLS.geojson BOXES`. Prints JSON."""

import json
import sys
import time
from collections.abc import Callable
from pathlib import Path

import torch
from tiatoolbox.annotation.storage import SQLiteStore
from tiatoolbox.models.architecture.hovernet import HoVerNet


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def time_hovernet() -> dict[str, float]:
    """The network alone, at its best: no reading, no post-processing, the fastest of its runs."""
    # Untrained weights can drift into denormal numbers, which trained ones would not pay for.
    torch.set_flush_denormal(True)
    net, patches = HoVerNet(num_types=6, mode="fast").eval(), torch.rand(1, 256, 256, 3) * 255
    fastest = min(seconds(lambda: net.infer_batch(net, patches, device="cpu")) for _ in range(5))
    return {"secondsPerMm2": fastest / (164 * 0.25e-3) ** 2}


def time_store(cells: str, boxes: str) -> dict[str, float]:
    """In memory, and with `iquery`, which like our query only says which objects match."""
    store, found = SQLiteStore(), list[str]()
    load = seconds(lambda: store.add_from_geojson(Path(cells)))
    edges = [(b["x"], b["y"], b["x"] + b["width"], b["y"] + b["height"]) for b in json.loads(boxes)]
    queries = seconds(lambda: found.extend(key for box in edges for key in store.iquery(box)))
    return {"load": load, "queries": queries, "found": len(found)}


if __name__ == "__main__":
    print(json.dumps(time_store(*sys.argv[2:]) if sys.argv[1] == "store" else time_hovernet()))

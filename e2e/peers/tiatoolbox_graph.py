"""Write patches, and the graphs that TIAToolbox's SlideGraphConstructor builds from them."""

import numpy as np
from tiatoolbox.tools.graph import SlideGraphConstructor

from product import write_reference


def main() -> None:
    rng = np.random.default_rng(0)
    grid = np.stack(np.divmod(rng.choice(400, 220, replace=False), 20), 1)
    inputs = {
        "deep features": (grid * 256 + rng.integers(0, 40, (220, 2)), rng.normal(0, 150, (220, 3))),
        # Counts on an exact grid tie often, and the order of merging then matters.
        "counts": (grid * 512, rng.poisson(0.4, (220, 2)) * 30),
        "far apart": (rng.integers(0, 30_000, (40, 2)), rng.normal(0, 1, (40, 2))),
    }
    cases = {}
    for name, (points, values) in inputs.items():
        features = values.round().astype(float)
        graph = SlideGraphConstructor.build(points, features, feature_range_thresh=None)
        built = {key: value.round(4).tolist() for key, value in graph.items()}
        cases[name] = {"points": points.tolist(), "features": features.tolist(), "graph": built}
    write_reference("slide-graphs.json", cases)


if __name__ == "__main__":
    main()

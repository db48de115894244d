"""Random outlines and cells, with what shapely measures of them."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from scipy.spatial.distance import pdist
from shapely.geometry import mapping

MM_PER_PX = 0.5e-3
CLASSES = ["Tumor: Positive", "Tumor: Negative", "Other: Positive"]
RANDOM = np.random.default_rng(0)


def draw_blob(x: float, y: float, radius: float) -> shapely.Polygon:
    angles = np.linspace(0, 2 * np.pi, 14, endpoint=False)
    radii = radius * RANDOM.uniform(0.6, 1, len(angles))
    outline = np.column_stack([x + radii * np.cos(angles), y + radii * np.sin(angles)]).round()
    return shapely.Polygon(outline, [shapely.box(x - 20, y - 20, x + 20, y + 20).exterior])


def main() -> None:
    tumours = [draw_blob(300, 300, 250), draw_blob(560, 420, 200)]
    margin = shapely.LineString([(0, 900), (500, 760), (1000, 800)])
    scope = shapely.box(0, 0, 700, 1000)
    cells = np.column_stack([RANDOM.integers(0, 700, (300, 2)) + 0.5, RANDOM.integers(0, 3, 300)])
    annotations: list[dict[str, Any]] = []
    shapes = [*(("Tumor", each) for each in tumours), ("Scrape", draw_blob(450, 400, 400))]
    for name, shape in shapes:
        kinds = cells[shapely.contains_xy(shape, cells[:, 0], cells[:, 1]), 2]
        counted = shape.intersection(scope).area
        values = {
            "area_mm2": shape.area * MM_PER_PX**2,
            "diameter_mm": pdist(shapely.get_coordinates(shape)).max() * MM_PER_PX,
            "tumour_percent": 100
            * shape.intersection(shapely.union_all(tumours)).area
            / shape.area,
            "cells": len(kinds),
            "cells_per_mm2": len(kinds) / counted / MM_PER_PX**2,
            "tumour_cells_percent": 100 * np.mean(kinds < 2),
            "index_percent": 100 * np.mean(kinds[kinds < 2] == 0),
            "Other: Positive cells": int(np.sum(kinds == 2)),
        }
        if name == "Tumor":
            values["margin_mm"] = shape.distance(margin) * MM_PER_PX
        if not scope.covers(shape):
            values["counted_percent"] = 100 * counted / shape.area
        annotations.append({"name": name, "geometry": mapping(shape), "values": values})
    annotations.append({"name": "Margin", "geometry": mapping(margin), "values": {}})
    listed = [[x, y, CLASSES[int(kind)]] for x, y, kind in cells]
    written = {"annotations": annotations, "cells": listed, "scope": mapping(scope)}
    (Path(__file__).parents[1] / "reference" / "measurements.json").write_text(json.dumps(written))


if __name__ == "__main__":
    main()

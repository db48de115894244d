"""Prove `.db` files in both directions with TIAToolbox, and keep its file for the tests."""

import json
import tempfile
from pathlib import Path

from shapely.geometry import LineString, MultiPolygon, Point, box, shape
from tiatoolbox.annotation.storage import Annotation, SQLiteStore

from product import REFERENCE, coverslip

ANNOTATIONS = {
    "cell": Annotation(Point(50, 60).buffer(8, 3), {"type": 2, "prob": 0.75, "box": [1, 2]}),
    "frame": Annotation(box(0, 0, 200, 200) - box(90, 90, 110, 110), {"type": "Tumör"}),
    "pair": Annotation(MultiPolygon([box(300, 0, 310, 10), box(320, 0, 330, 10)]), {"note": "a'b"}),
    "dot": Annotation(Point(400.25, 7.5), {}),
    "line": Annotation(LineString([(0, 300), (30, 340)]), {"name": "ruler"}),
}


def check_round_trip(compression: str | None, folder: Path) -> Path:
    theirs, geojson, ours = (folder / name for name in ("theirs.db", "read.geojson", "ours.db"))
    store = SQLiteStore(theirs, compression=compression)
    store.append_many(ANNOTATIONS.values(), ANNOTATIONS.keys())
    store.commit()
    store.con.executescript("PRAGMA page_size = 512; VACUUM")
    store.close()

    coverslip("convert", theirs, "--out", geojson)
    features = json.loads(geojson.read_text())["features"]
    for feature, expected in zip(features, ANNOTATIONS.values(), strict=True):
        assert shape(feature["geometry"]).hausdorff_distance(expected.geometry) < 0.01

    coverslip("convert", theirs, "--out", ours)
    written = SQLiteStore(ours)
    for key, expected in ANNOTATIONS.items():
        assert written[key].geometry.hausdorff_distance(expected.geometry) < 0.01
        assert expected.properties.items() <= written[key].properties.items()
    assert set(written.iquery((40, 40, 60, 60))) == {"cell", "frame"}
    assert set(written.query((0, 0, 500, 500), min_area=1000)) == {"frame"}
    assert written.iquery((0, 0, 500, 500), where="props['type'] == 2") == ["cell"]
    written.append(Annotation(Point(1, 1).buffer(1), {}))
    assert len(written) == len(ANNOTATIONS) + 1
    print(f"compression {compression}: read and written alike")
    return theirs


if __name__ == "__main__":
    check_round_trip(None, Path(tempfile.mkdtemp()))
    reference = check_round_trip("zlib", Path(tempfile.mkdtemp()))
    (REFERENCE / "tiatoolbox.db").write_bytes(reference.read_bytes())

"""Time OpenSlide on one thread: `SLIDE X Y COLUMNS ROWS`, in tiles of level 0. Prints JSON."""

import json
import sys
import time

import openslide

path, (left, top, columns, rows) = sys.argv[1], map(int, sys.argv[2:])
seconds = []
for _ in range(5):
    slide = openslide.OpenSlide(path)
    side = int(slide.properties["openslide.level[0].tile-width"])
    start = time.perf_counter()
    for row in range(top, top + rows):
        for column in range(left, left + columns):
            slide.read_region((column * side, row * side), 0, (side, side))
    seconds.append(time.perf_counter() - start)
start = time.perf_counter()
openslide.OpenSlide(path).get_thumbnail((1026, 722))
print(json.dumps({"seconds": sorted(seconds)[2], "firstView": time.perf_counter() - start}))

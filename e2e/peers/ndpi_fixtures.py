"""Write NDPI files, which no library does."""

import re
import struct
from pathlib import Path

import numpy as np

from fixture_pictures import jpeg, picture

# Where a file past 4 GB is stored without its hole, and how long that is.
HOLE = {"at": 16, "bytes": 2**32}


def ndpi_bytes(levels: list[tuple[int, int, int, int, bytes, list[int]]], hole: int) -> bytes:
    """No library writes NDPI. A level is its width, height, scale, depth, JPEG and any index.

    Everything but the file's header lies after the hole.
    """
    body, link = bytearray(b"II*\0".ljust(HOLE["at"], b"\0")), 4

    def append(data: bytes) -> int:
        body.extend(data)
        return hole + len(body) - len(data)

    for width, height, scale, depth, stream, starts in levels:
        resolution = append(struct.pack("<II", 40_000 // scale, 1))
        (lens,) = struct.unpack("<I", struct.pack("<f", 40 / scale))
        tags = [
            (256, 4, 1, width),
            (257, 4, 1, height),
            (259, 3, 1, 7),
            (262, 3, 1, 6),
            (273, 4, 1, append(stream)),
            (277, 3, 1, 3),
            (278, 4, 1, height),
            (279, 4, 1, len(stream)),
            (282, 5, 1, resolution),
            (283, 5, 1, resolution),
            (296, 3, 1, 3),
            (65420, 4, 1, 1),
            (65421, 11, 1, lens),
            (65422, 9, 1, 1_000_000),
            (65423, 9, 1, 2**32 - 500_000),
            (65424, 9, 1, depth % 2**32),
        ]
        if starts:
            tags.append((65426, 4, len(starts), append(np.array(starts, "<u4").tobytes())))
        entries = b"".join(struct.pack("<HHII", *tag[:3], tag[3] % 2**32) for tag in tags)
        highs = b"".join(struct.pack("<I", tag[3] >> 32) for tag in tags)
        directory = append(struct.pack("<H", len(tags)) + entries + bytes(8) + highs)
        body[link : link + 8] = struct.pack("<Q", directory)
        link = directory - hole + 2 + len(entries)
    return bytes(body)


def write_ndpi(path: Path, hole: int, with_index: bool, depths: tuple[int, ...] = (0,)) -> None:
    levels = []
    for depth, level in [(depth, level) for depth in depths for level in range(2)]:
        height, width = 304 // 2**level, 128 // 2**level
        stream = jpeg(picture(height, width, depth + level), subsampling=0, restart_marker_blocks=8)
        scan = stream.index(b"\xff\xda") + 14
        starts = [
            scan,
            *(found.end() for found in re.compile(rb"\xff[\xd0-\xd7]").finditer(stream, scan)),
        ]
        levels.append((width, height, 2**level, depth, stream, starts if with_index else []))
    path.write_bytes(ndpi_bytes(levels, hole))

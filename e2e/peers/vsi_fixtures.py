"""Write an Olympus VSI slide: a tree of tagged fields in a TIFF, and its tiles in an ETS file."""

import io
import struct
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import tifffile
from PIL import Image

from fixture_pictures import jpeg, picture

WIDTH, HEIGHT, TILE, LEVELS = 160, 96, 64, 2
HAS_INDEX, IS_BRANCH = 0x0800_0000, 0x1000_0000
INTEGER, DOUBLE, TWO_DOUBLES, RECTANGLE, TEXT = 5, 10, 260, 259, 8192


@dataclass
class Field:
    tag: int
    content: "bytes | list[Field]"
    kind: int = 0
    index: int | None = None


def pack_branch(fields: list[Field]) -> bytes:
    """Each field points to the next, counting from the start of the branch."""
    packed = struct.pack("<H2sIQI4x", 24, b"IS", 1, 24, len(fields))
    for field in fields:
        content = field.content if isinstance(field.content, bytes) else pack_branch(field.content)
        flags = field.kind | IS_BRANCH * isinstance(field.content, list)
        index = b"" if field.index is None else struct.pack("<i", field.index)
        end = 0 if field is fields[-1] else len(packed) + 16 + len(index) + len(content)
        flags |= HAS_INDEX * bool(index)
        packed += struct.pack("<IiII", flags, field.tag, end, len(content)) + index + content
    return packed


def describe() -> bytes:
    boundary = Field(2053, struct.pack("<4i", 0, 0, WIDTH, HEIGHT), RECTANGLE)
    has_own_file = Field(20005, struct.pack("<i", 1), INTEGER)
    frame = Field(2002, [Field(2018, [boundary, has_own_file], 1)], index=0)
    stack = [
        Field(2030, "20x\0".encode("utf-16le"), TEXT),
        Field(2074, struct.pack("<i", 0), INTEGER),
        Field(2019, struct.pack("<2d", 0.345, 0.345), TWO_DOUBLES),
        Field(2020, "10^-6m^1\0".encode("utf-16le"), TEXT),
        Field(120060, struct.pack("<d", 20), DOUBLE),
    ]
    return pack_branch([Field(2000, [Field(2001, [frame, Field(2005, stack, 1)], index=10001)])])


def pack_tiles() -> bytes:
    streams, entries, count = b"", b"", 0
    first_stream = 64 + 228
    for level in range(LEVELS):
        pixels = np.asarray(Image.fromarray(picture(HEIGHT, WIDTH)).reduce(2**level))
        padded = np.pad(pixels, ((0, TILE), (0, TILE), (0, 0)), mode="edge")
        for row, column in np.ndindex(*(-(-side // TILE) for side in pixels.shape[:2])):
            stream = jpeg(padded[row * TILE :, column * TILE :][:TILE, :TILE], subsampling=0)
            place = (column, row, 0, level)
            entries += struct.pack(
                "<I4iQII", 4, *place, first_stream + len(streams), len(stream), 0
            )
            streams += stream
            count += 1
    header = struct.pack(
        "<4s3IQI4xQI", b"SIS", 64, 2, 4, 64, 228, first_stream + len(streams), count
    )
    # Bytes, three samples, RGB, JPEG and its quality, the tile's size; and that it is a pyramid.
    layout = struct.pack("<4s9I108x2I", b"ETS", 0x30005, 2, 3, 4, 2, 70, TILE, TILE, 1, 0, 1)
    return header.ljust(64, b"\0") + layout.ljust(228, b"\0") + streams + entries


def write_vsi(folder: Path) -> None:
    """The tree lies between the TIFF's header and its first image."""
    file = io.BytesIO()
    with tifffile.TiffWriter(file) as writer:
        writer.filehandle.write(describe())
        writer.write(picture(12, 20), metadata=None)
    (folder / "olympus.vsi").write_bytes(file.getvalue())
    stack = folder / "_olympus_" / "stack10001"
    stack.mkdir(parents=True)
    (stack / "frame_t.ets").write_bytes(pack_tiles())

"""Write MIRAX slides whose photographs overlap, as OpenSlide documents the format."""

import struct
import zlib
from pathlib import Path

import numpy as np
from PIL import Image

from fixture_pictures import Array, jpeg, picture

WIDTH, HEIGHT = 48, 32
ACROSS, DOWN = 8, 8
DIVISIONS = 2
OVERLAP = 8
LEVELS = 3
SLIDE_ID = "0123456789abcdef0123456789abcdef"
# Photographs that were not taken, by column and row.
SKIPPED = {(0, 0), (0, 1), (0, 2), (0, 3), (1, 0), (2, 0), (3, 0), (3, 3)}
Corners = dict[tuple[int, int], tuple[int, int]]


def place_photographs(jitter: int) -> Corners:
    rng = np.random.default_rng(0)
    return {
        (column, row): (
            column * (WIDTH * DIVISIONS - OVERLAP) - int(rng.integers(jitter + 1)),
            row * (HEIGHT * DIVISIONS - OVERLAP) - int(rng.integers(jitter + 1)),
        )
        for row, column in np.ndindex(DOWN // DIVISIONS, ACROSS // DIVISIONS)
        if not jitter or (column, row) not in SKIPPED
    }


def list_images(corners: Corners, level: int) -> dict[int, bytes]:
    """By their place in the grid. A smaller level shrinks the photographs, laid edge to edge."""
    scene = picture(DOWN * HEIGHT, ACROSS * WIDTH)
    sheet = np.zeros((DOWN * HEIGHT, ACROSS * WIDTH, 4), np.uint8)
    width, height = WIDTH * DIVISIONS, HEIGHT * DIVISIONS
    sheet[..., :3] = 255
    for (column, row), (x, y) in corners.items():
        part = sheet[row * height :, column * width :][:height, :width]
        part[..., :3], part[..., 3] = scene[y : y + height, x : x + width], 1
    step = 2**level
    images = {}
    for row in range(0, DOWN, step):
        for column in range(0, ACROSS, step):
            part = sheet[row * HEIGHT :, column * WIDTH :][: step * HEIGHT, : step * WIDTH]
            if part[..., 3].any():
                small: Array = np.asarray(Image.fromarray(part[..., :3]).reduce(step))
                images[row * ACROSS + column] = jpeg(small)
    return images


def describe(layer: str | None) -> str:
    lines = [
        "[GENERAL]",
        "SLIDE_VERSION = 1.9",
        f"SLIDE_ID = {SLIDE_ID}",
        f"IMAGENUMBER_X = {ACROSS}",
        f"IMAGENUMBER_Y = {DOWN}",
        "OBJECTIVE_MAGNIFICATION = 20",
        f"CameraImageDivisionsPerSide = {DIVISIONS}",
        "[DATAFILE]",
        "FILE_COUNT = 1",
        "FILE_0 = Data0000.dat",
        "[HIERARCHICAL]",
        "INDEXFILE = Index.dat",
        "HIER_COUNT = 1",
        "HIER_0_NAME = Slide zoom level",
        f"HIER_0_COUNT = {LEVELS}",
        *(f"HIER_0_VAL_{level}_SECTION = LEVEL_{level}" for level in range(LEVELS)),
        f"NONHIER_COUNT = {2 if layer else 1}",
        "NONHIER_0_NAME = Scan data layer",
        "NONHIER_0_COUNT = 1",
        "NONHIER_0_VAL_0 = ScanDataLayer_SlideBarcode",
        "NONHIER_0_VAL_0_SECTION = LABEL",
        f"NONHIER_1_NAME = {layer}",
        "NONHIER_1_COUNT = 1",
        "NONHIER_1_VAL_0 = default",
        "[LABEL]",
        "BARCODE_IMAGE_TYPE = JPEG",
    ]
    for level in range(LEVELS):
        lines += [
            f"[LEVEL_{level}]",
            f"OVERLAP_X = {OVERLAP / 2**level}",
            f"OVERLAP_Y = {OVERLAP / 2**level}",
            f"MICROMETER_PER_PIXEL_X = {0.25 * 2**level}",
            f"MICROMETER_PER_PIXEL_Y = {0.25 * 2**level}",
            "IMAGE_FORMAT = JPEG",
            "IMAGE_FILL_COLOR_BGR = 16777215",
            f"DIGITIZER_WIDTH = {WIDTH}",
            f"DIGITIZER_HEIGHT = {HEIGHT}",
            f"IMAGE_CONCAT_FACTOR = {int(level > 0)}",
        ]
    return "\ufeff" + "\r\n".join(lines) + "\r\n"


def write_index(levels: list[list[bytes]], records: list[list[bytes]]) -> bytes:
    """Two tables of lists. A list is an empty page, which points to a page of its entries."""
    head = f"01.02{SLIDE_ID}".encode()
    tables = len(head) + 8
    start = tables + 4 * (len(levels) + len(records))
    pointers, pages = b"", b""
    for entries in levels + records:
        at = start + len(pages)
        pointers += struct.pack("<I", at)
        pages += struct.pack("<4I", 0, at + 8, len(entries), 0) + b"".join(entries)
    return head + struct.pack("<2I", tables, tables + 4 * len(levels)) + pointers + pages


def write_mirax(path: Path, layer: str | None) -> None:
    """`layer` names the record of the photographs' positions. With none they lie evenly."""
    corners = place_photographs(4 if layer else 0)
    data = bytearray(8)

    def store(content: bytes) -> bytes:
        data.extend(content)
        return struct.pack("<3I", len(data) - len(content), len(content), 0)

    levels = [
        [struct.pack("<I", at) + store(image) for at, image in list_images(corners, level).items()]
        for level in range(LEVELS)
    ]
    positions = b"".join(
        struct.pack("<B2i", (column, row) in corners, *corners.get((column, row), (0, 0)))
        for row, column in np.ndindex(DOWN // DIVISIONS, ACROSS // DIVISIONS)
    )
    records = [jpeg(picture(16, 24))]
    if layer:
        records.append(zlib.compress(positions) if "Stitching" in layer else positions)
    index = write_index(levels, [[bytes(8) + store(record)] for record in records])
    folder = path.with_suffix("")
    folder.mkdir()
    path.write_bytes(jpeg(picture(16, 16)))
    (folder / "Slidedat.ini").write_bytes(describe(layer).encode())
    (folder / "Index.dat").write_bytes(index)
    (folder / "Data0000.dat").write_bytes(data)


def write_miraxes(folder: Path) -> None:
    write_mirax(folder / "mirax-positions.mrxs", "VIMSLIDE_POSITION_BUFFER")
    write_mirax(folder / "mirax-packed-positions.mrxs", "StitchingIntensityLayer")
    write_mirax(folder / "mirax-even.mrxs", None)

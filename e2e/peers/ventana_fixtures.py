"""Write Ventana slides: a BIF whose tiles overlap, and a plain TIFF."""

from pathlib import Path

import numpy as np
import tifffile
from PIL import Image

from fixture_pictures import Array, picture

TILE = 64
COLUMNS, ROWS = 4, 4
OVERLAP_X, OVERLAP_Y = 10, 6
XML_PACKET = 700


def number_tile(column: int, row: int) -> int:
    """From the bottom left, to and fro."""
    upwards = ROWS - 1 - row
    return 1 + upwards * COLUMNS + (COLUMNS - 1 - column if upwards % 2 else column)


def describe_stitching() -> str:
    joints = ""
    for row, column in np.ndindex(ROWS, COLUMNS):
        neighbours = {
            "RIGHT": (column + 1, row, OVERLAP_X + row % 2, 0),
            "UP": (column, row - 1, 0, OVERLAP_Y + column % 2),
        }
        for direction, (across, down, overlap_x, overlap_y) in neighbours.items():
            if across < COLUMNS and down >= 0:
                joints += (
                    f'<TileJointInfo FlagJoined="1" Confidence="{90 + row}" Direction="{direction}"'
                    f' Tile1="{number_tile(column, row)}" Tile2="{number_tile(across, down)}"'
                    f' OverlapX="{overlap_x}" OverlapY="{overlap_y}"/>'
                )
    area = (
        f'<ImageInfo AOIScanned="1" Width="{TILE}" Height="{TILE}" NumRows="{ROWS}"'
        f' NumCols="{COLUMNS}" Pos-X="0" Pos-Y="0">{joints}</ImageInfo>'
    )
    origin = '<AoiOrigin><AOI0 OriginX="0" OriginY="0"/></AoiOrigin>'
    return f'<EncodeInfo Ver="2"><SlideStitchInfo>{area}</SlideStitchInfo>{origin}</EncodeInfo>'


def photograph(scene: Array) -> Array:
    def cut(column: int, row: int) -> Array:
        return scene[row * (TILE - OVERLAP_Y) :, column * (TILE - OVERLAP_X) :][:TILE, :TILE]

    return np.vstack([np.hstack([cut(x, y) for x in range(COLUMNS)]) for y in range(ROWS)])


def write_ventana(path: Path, is_stitched: bool) -> None:
    def packet(xml: str) -> list[tuple[int, int, int, bytes, bool]]:
        return [(XML_PACKET, 1, len(xml) + 1, xml.encode() + b"\0", True)]

    scene = picture(ROWS * TILE, COLUMNS * TILE)
    whole = Image.fromarray(photograph(scene) if is_stitched else scene)
    scan = '<Metadata><iScan Magnification="40" ScanRes="0.25"/></Metadata>'
    with tifffile.TiffWriter(path, bigtiff=True) as file:
        file.write(
            picture(16, 24), description="Label Image", metadata=None, extratags=packet(scan)
        )
        for level in range(3):
            file.write(
                np.asarray(whole.reduce(2**level)),
                tile=(TILE, TILE),
                compression="jpeg",
                compressionargs={"level": 70},
                description=f"level={level} mag={40 >> level} quality=70",
                metadata=None,
                extratags=packet(describe_stitching()) if is_stitched and level == 0 else [],
            )


def write_ventanas(folder: Path) -> None:
    write_ventana(folder / "ventana-overlapping.bif", True)
    write_ventana(folder / "ventana-plain.tif", False)

"""Write Ventana slides: BIFs whose tiles overlap, and a plain TIFF."""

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
    return describe_area(joints)


def describe_area(joints: str) -> str:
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


def write_levels(path: Path, first: Array, smaller: Array, stitching: str, scanner: str) -> None:
    def packet(xml: str) -> list[tuple[int, int, int, bytes, bool]]:
        return [(XML_PACKET, 1, len(xml) + 1, xml.encode() + b"\0", True)]

    scan = f'<Metadata><iScan Magnification="40" ScanRes="0.25"{scanner}/></Metadata>'
    with tifffile.TiffWriter(path, bigtiff=True) as file:
        file.write(
            picture(16, 24), description="Label Image", metadata=None, extratags=packet(scan)
        )
        for level in range(3):
            file.write(
                np.asarray(Image.fromarray(smaller if level else first).reduce(2**level)),
                tile=(TILE, TILE),
                compression="jpeg",
                compressionargs={"level": 70},
                description=f"level={level} mag={40 >> level} quality=70",
                metadata=None,
                extratags=packet(stitching) if stitching and level == 0 else [],
            )


def write_ventana(path: Path, is_stitched: bool) -> None:
    scene = picture(ROWS * TILE, COLUMNS * TILE)
    stored = photograph(scene) if is_stitched else scene
    write_levels(path, stored, stored, describe_stitching() if is_stitched else "", "")


def write_dp(path: Path, keeps_overlap: bool) -> None:
    """Most joints have no overlap, and each row has its own. The scene is `picture` itself."""
    scene = picture(ROWS * TILE, COLUMNS * TILE)
    joints, rows = "", []
    for row in range(ROWS):
        overlaps = np.roll([18, 0, 6], row)
        lefts = np.cumsum([0, *(TILE - overlaps)])
        rows.append(np.hstack([scene[row * TILE :, left:][:TILE, :TILE] for left in lefts]))
        for column, overlap in enumerate(overlaps):
            first, second = sorted([number_tile(column, row), number_tile(column + 1, row)])
            joints += (
                f'<TileJointInfo FlagJoined="1" Confidence="100" Direction="LEFT" Tile1="{first}"'
                f' Tile2="{second}" OverlapX="{overlap}" OverlapY="0"/>'
            )
    stored = np.vstack(rows)
    smaller = stored if keeps_overlap else scene
    write_levels(path, stored, smaller, describe_area(joints), ' ScannerModel="VENTANA DP 200"')


def write_ventanas(folder: Path) -> None:
    write_dp(folder / "roche-dp.bif", False)
    write_dp(folder / "roche-dp-overlap-in-levels.bif", True)
    write_ventana(folder / "ventana-overlapping.bif", True)
    write_ventana(folder / "ventana-plain.tif", False)

"""Write a slide of 100,000 px in each tiled format, for the benchmarks.

`FOLDER PICTURE`. About 9 GB.

Every tile is a copy of one corner of the picture, but each is stored anew.
"""

import os
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import tifffile
import zarr
from PIL import Image
from pydicom import uid
from pydicom.encaps import encapsulate_extended

from dicom_fixtures import dataset, save_dicom, whole_slide_level
from fixture_pictures import Array, jpeg
from ndpi_fixtures import ndpi_bytes
from slide_fixtures import leica_xml, philips_xml

SIDE, TILE = 102_400, 512
SIDES = [SIDE // 4**level for level in range(4)]


def across(side: int) -> int:
    return -(-side // TILE)


def write_tiff(
    path: Path, tile: Array, descriptions: list[str], with_subifds: bool = False
) -> None:
    stream = jpeg(tile)

    def tiles(side: int) -> Iterator[bytes]:
        yield from [stream] * across(side) ** 2

    with tifffile.TiffWriter(path, bigtiff=True, ome=with_subifds) as file:
        for level, side in enumerate(SIDES):
            file.write(
                tiles(side),
                shape=(side, side, 3),
                dtype="u1",
                tile=(TILE, TILE),
                compression="jpeg",
                subfiletype=int(level > 0),
                subifds=len(SIDES) - 1 if with_subifds and level == 0 else None,
                description=(descriptions + [None] * 4)[level],
                metadata={} if with_subifds else None,
            )


def write_dicom(folder: Path, tile: Array) -> None:
    for side in SIDES:
        image = whole_slide_level(side, side, TILE, SIDE // side)
        image.NumberOfFrames = across(side) ** 2
        image.PixelData, offsets, lengths = encapsulate_extended(
            [jpeg(tile, subsampling=1)] * image.NumberOfFrames
        )
        image.update(dataset(ExtendedOffsetTable=offsets, ExtendedOffsetTableLengths=lengths))
        save_dicom(folder / f"{side}.dcm", image, uid.JPEGBaseline8Bit)


def write_ndpi(path: Path, tile: Array) -> None:
    stream = jpeg(np.tile(tile[:8], (1, 4, 1))[:, :1600], subsampling=0, restart_marker_blocks=200)
    scan = stream.index(b"\xff\xda") + 14
    header, interval = bytearray(stream[:scan]), stream[scan:-2]
    size = header.index(b"\xff\xc0") + 5
    header[size : size + 4] = bytes(4)
    levels = []
    for level, side in enumerate(SIDES):
        count = side // 1600 * side // 8
        body = b"".join(interval + bytes([255, 0xD0 + at % 8]) for at in range(count))
        levels.append(
            (
                side,
                side,
                4**level,
                0,
                bytes(header) + body[:-1] + b"\xd9",
                [scan + at * (len(interval) + 2) for at in range(count)],
            )
        )
    path.write_bytes(ndpi_bytes(levels, 0))


def link_all(original: Path, paths: list[Path]) -> None:
    for path in paths:
        path.parent.mkdir(parents=True, exist_ok=True)
        if not path.exists():
            os.link(original, path)


def write_folders(folder: Path, tile: Array) -> None:
    group = zarr.open_group(folder / "large.ome.zarr", mode="w")
    for level, side in enumerate(SIDES):
        array = group.create_array(
            str(level), shape=(3, side, side), chunks=(1, TILE, TILE), dtype="u1"
        )
        array[:, :TILE, :TILE] = np.moveaxis(tile, -1, 0)
        for channel in (folder / "large.ome.zarr" / str(level) / "c").iterdir():
            link_all(
                channel / "0/0",
                [channel / f"{y}/{x}" for y, x in np.ndindex(across(side), across(side))],
            )
    scales = {
        "axes": [{"name": name} for name in "cyx"],
        "datasets": [{"path": str(level)} for level in range(len(SIDES))],
    }
    group.attrs["ome"] = {"version": "0.5", "multiscales": [scales]}

    (folder / "tile.jpg").write_bytes(jpeg(tile))
    size = f'<Size Width="{SIDE}" Height="{SIDE}"/>'
    (folder / "large.dzi").write_text(
        f'<Image TileSize="{TILE}" Overlap="0" Format="jpg">{size}</Image>'
    )
    for level in range(18):
        count = across(-(-SIDE // 2 ** (17 - level)))
        link_all(
            folder / "tile.jpg",
            [folder / f"large_files/{level}/{x}_{y}.jpg" for x, y in np.ndindex(count, count)],
        )


def main(folder: Path, picture: Path) -> None:
    tile = np.asarray(Image.open(picture).convert("RGB"))[:TILE, :TILE]
    folder.mkdir(parents=True)
    kinds = ["FullResolution"] + ["ReducedResolution"] * 3
    root = "PerkinElmer-QPI-ImageDescription"
    write_tiff(folder / "large.ome.tif", tile, [], with_subifds=True)
    write_tiff(
        folder / "large.qptiff",
        tile,
        [f"<{root}><ImageType>{kind}</ImageType></{root}>" for kind in kinds],
    )
    write_tiff(
        folder / "philips.tiff", tile, [philips_xml([0.00025 * SIDE / side for side in SIDES])]
    )
    write_tiff(
        folder / "large.scn",
        tile,
        [
            leica_xml(
                [(1000, 1000, 250 * SIDE, 250 * SIDE, [(side, side) for side in SIDES])],
                260 * SIDE,
                260 * SIDE,
            )
        ],
    )
    write_dicom(folder / "dicom", tile)
    write_ndpi(folder / "large.ndpi", tile)
    write_folders(folder, tile)


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))

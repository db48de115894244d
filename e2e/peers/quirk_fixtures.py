"""Write TIFFs and Deep Zoom pyramids with the quirks that their writers are known for."""

import subprocess
import tempfile
import uuid
import zlib
from pathlib import Path
from typing import Any

import numpy as np
import tifffile
from PIL import Image

from fixture_pictures import Array, picture, planes

TILED: dict[str, Any] = {"tile": (32, 32), "compression": "jpeg", "metadata": None}
APERIO = "Aperio Image Library v12\n128x96|AppMag = 20|MPP = 0.5"
ARGOS_TAG, MAKE_TAG = 65000, 271


def shrink(pixels: Array, factor: int) -> Array:
    return np.asarray(Image.fromarray(pixels).reduce(factor))


def write_leaving_out(
    file: tifffile.TiffWriter, pixels: Array, empty: set[tuple[int, int]], description: str | None
) -> None:
    """`empty` holds the columns and rows of tiles of length zero."""
    padded = np.pad(pixels, ((0, 31), (0, 31), (0, 0)))
    tiles = (
        b""
        if (x // 32, y // 32) in empty
        else zlib.compress(padded[y : y + 32, x : x + 32].tobytes())
        for y in range(0, pixels.shape[0], 32)
        for x in range(0, pixels.shape[1], 32)
    )
    options = TILED | {"compression": "zlib", "photometric": "rgb", "description": description}
    file.write(tiles, shape=pixels.shape, dtype="u1", **options)


def write_aperios(folder: Path) -> None:
    with tifffile.TiffWriter(folder / "aperio-focal-planes.svs") as file:
        for z in range(3):
            pixels = picture(96, 128, z)
            description = f"{APERIO}|OffsetZ = {z}"
            file.write(pixels, description=description, **TILED)
            if z == 0:
                file.write(shrink(pixels, 8), description=APERIO, metadata=None)
            file.write(shrink(pixels, 2), description=description, **TILED)
    with tifffile.TiffWriter(folder / "aperio-dropped-tile.svs") as file:
        pixels = picture(96, 128)
        file.write(pixels, description=APERIO, **TILED)
        file.write(shrink(pixels, 8), description=APERIO, metadata=None)
        write_leaving_out(file, shrink(pixels, 2), {(1, 0)}, APERIO)


def write_other_vendors(folder: Path) -> None:
    resolution: dict[str, Any] = {"resolution": (25_000, 25_000), "resolutionunit": 3}
    pixels = picture(96, 128)
    with tifffile.TiffWriter(folder / "huron.tif") as file:
        make = [(MAKE_TAG, 2, 0, "Huron LE176", True)]
        file.write(pixels, extratags=make, **TILED, **resolution)
        file.write(shrink(pixels, 8), metadata=None)
        file.write(shrink(pixels, 4), **TILED)
        for kind in (1, 9):
            file.write(picture(10, 14, kind), subfiletype=kind, metadata=None)
    with tifffile.TiffWriter(folder / "argos-focal-planes.avs") as file:
        fields = "<MinZ>-1</MinZ><MaxZ>1</MaxZ><ObjectiveMagnification>20</ObjectiveMagnification>"
        xml = [(ARGOS_TAG, 2, 0, f"<Argos.Scan.Metadata>{fields}</Argos.Scan.Metadata>", True)]
        for z, factor in np.ndindex(3, 2):
            level = shrink(picture(96, 128, z), 1 + factor)
            file.write(level, extratags=xml if z == factor == 0 else [], **TILED, **resolution)
        for seed in range(2):
            file.write(picture(10, 14, seed), metadata=None)
    with tifffile.TiffWriter(folder / "sparse.tif") as file:
        edge = {(0, row) for row in range(3)} | {(column, 0) for column in range(4)}
        write_leaving_out(file, pixels, edge, None)


def write_codecs(folder: Path) -> None:
    pixels = picture(48, 64)
    for codec in ("webp", "jpegxl", "jpegxr", "png"):
        tifffile.imwrite(folder / f"codec-{codec}.tif", pixels, tile=(32, 32), compression=codec)
    options: dict[str, Any] = {"tile": (32, 32), "compression": 33004, "photometric": "rgb"}
    tifffile.imwrite(folder / "codec-33004-rgb.tif", pixels, software="OME Bio-Formats", **options)


def write_with_libvips(folder: Path) -> None:
    source = Path(tempfile.mkdtemp()) / "source.tif"
    tifffile.imwrite(source, picture(128, 160), resolution=(2e4, 2e4), resolutionunit=3)
    for saver, name, options in (
        (
            "tiffsave",
            "libvips-jpeg2000.tif",
            "--tile --tile-width 64 --tile-height 64 --compression jp2k --Q 60",
        ),
        ("dzsave", "libvips", "--depth onetile --tile-size 126"),
    ):
        subprocess.run(["vips", saver, source, folder / name, *options.split()], check=True)


def write_units(folder: Path) -> None:
    for name, unit, per_unit in (
        ("micron", "micron", 2),
        ("escaped", "\\u00B5m", 2),
        ("nm", "nm", 0.002),
    ):
        tifffile.imwrite(
            folder / f"imagej-unit-{name}.tif",
            planes(1, "u1", 2)[0],
            imagej=True,
            resolution=(per_unit, per_unit),
            metadata={"unit": unit},
            compression="zlib",
        )


def describe_ome(own_id: str, size: str, content: str) -> str:
    pixels = f'<Pixels DimensionOrder="XYCZT" {size} SizeZ="1" SizeT="1" PhysicalSizeX="0.325">'
    space = "http://www.openmicroscopy.org/Schemas/OME/2016-06"
    image = f'<Image ID="Image:0">{pixels}{content}</Pixels></Image>'
    return f'<?xml version="1.0"?><OME xmlns="{space}" UUID="{own_id}">{image}</OME>'


def write_omes(folder: Path) -> None:
    ids = [uuid.UUID(int=channel + 1).urn for channel in range(2)]
    content = "".join(f'<Channel Name="{name}" SamplesPerPixel="1"/>' for name in ("DAPI", "CD8"))
    for channel, file_id in enumerate(ids):
        owner = f'<UUID FileName="split-{channel}.ome.tif">{file_id}</UUID>'
        content += f'<TiffData FirstC="{channel}" IFD="0" PlaneCount="1">{owner}</TiffData>'
    for channel, plane in enumerate(planes(2, "u2", 600)):
        xml = describe_ome(ids[channel], 'Type="uint16" SizeX="56" SizeY="40" SizeC="2"', content)
        path = folder / f"split-{channel}.ome.tif"
        tifffile.imwrite(path, plane, description=xml, metadata=None, compression="zlib")
    xml = describe_ome(ids[0], 'Type="uint8" SizeX="64" SizeY="48" SizeC="3"', "")
    tifffile.imwrite(folder / "interleaved.ome.tif", picture(48, 64), description=xml, **TILED)


def write_quirks(folder: Path) -> None:
    for write in (
        write_aperios,
        write_other_vendors,
        write_codecs,
        write_with_libvips,
        write_units,
        write_omes,
    ):
        write(folder)

"""Write small slides with the reference libraries.

Each is named for its quirk. slide_cases.py judges them.
"""

import base64
from pathlib import Path
from typing import Any

import numpy as np
import tifffile
import zarr
from PIL import ImageCms

from czi_fixtures import write_czis
from dicom_fixtures import write_dicom
from fixture_pictures import Array, jpeg, picture, planes
from mirax_fixtures import write_miraxes
from ndpi_fixtures import HOLE, write_ndpi
from quirk_fixtures import write_quirks
from ventana_fixtures import write_ventanas
from vsi_fixtures import write_vsi


def write_tiffs(folder: Path) -> None:
    def pyramid(name: str, data: Array, axes: str, byteorder: Any = "<", **options: Any) -> None:  # noqa: ANN401
        with tifffile.TiffWriter(folder / name, byteorder=byteorder, ome=True) as file:
            metadata = {"axes": axes, "PhysicalSizeX": 325, "PhysicalSizeXUnit": "nm"}
            options = {"photometric": "minisblack", "tile": (32, 32), **options}
            file.write(data, subifds=1, metadata=metadata, **options)
            half = data[::2, ::2] if axes == "YXS" else data[..., ::2, ::2]
            file.write(half, subfiletype=1, **options)

    pyramid(
        "ome-float-predictor.ome.tif",
        planes(2, "f4", 0.01, -0.4),
        "CYX",
        compression="zlib",
        predictor=3,
    )
    pyramid(
        "ome-big-endian-predictor.ome.tif",
        planes(2, "u2", 600),
        "CYX",
        ">",
        compression="lzw",
        predictor=2,
    )
    pyramid(
        "ome-signed-time-and-depth.ome.tif",
        planes(12, "i2", 90, -4000).reshape(2, 2, 3, 40, 56),
        "TCZYX",
        compression="zstd",
    )
    pyramid(
        "ome-32-bit-packbits.ome.tif",
        planes(1, "u4", 4e7)[:, :20, :20],
        "CYX",
        compression="packbits",
    )
    pyramid(
        "ome-16-bit-jpeg2000.ome.tif",
        planes(2, "u2", 600),
        "CYX",
        compression="jpeg2000",
        compressionargs={"reversible": True},
    )
    pyramid(
        "ome-16-bit-rgb.ome.tif",
        np.moveaxis(planes(3, "u2", 40), 0, -1),
        "YXS",
        photometric="rgb",
        compression="zlib",
    )
    hyperstack = planes(6, "u1", 2).reshape(3, 2, 40, 56)
    tifffile.imwrite(
        folder / "imagej-hyperstack.tif",
        hyperstack,
        imagej=True,
        metadata={"axes": "ZCYX"},
        compression="zlib",
    )
    tifffile.imwrite(
        folder / "multi-page.tif",
        planes(5, "u1", 2),
        photometric="minisblack",
        compression="zlib",
        metadata=None,
    )

    # sRGB with red and green swapped, so that applying it cannot be missed.
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    swapped = profile.replace(b"rXYZ", b"?XYZ").replace(b"gXYZ", b"rXYZ").replace(b"?XYZ", b"gXYZ")
    tifffile.imwrite(
        folder / "icc-swaps-red-and-green.tif",
        np.full((64, 64, 3), (200, 60, 120), "u1"),
        iccprofile=swapped,
        compression="zlib",
    )

    with tifffile.TiffWriter(folder / "qptiff-pyramid.qptiff") as file:
        for step, kind in ((1, "FullResolution"), (2, "ReducedResolution")):
            for plane, name in zip(planes(2, "u2", 40), ("DAPI", "Opal 570"), strict=True):
                root = "PerkinElmer-QPI-ImageDescription"
                xml = f"<{root}><ImageType>{kind}</ImageType><Name>{name}</Name></{root}>"
                file.write(
                    plane[::step, ::step],
                    tile=(32, 32),
                    compression="lzw",
                    description=xml,
                    software="PerkinElmer-QPI",
                    metadata=None,
                    resolution=(2e4, 2e4),
                    resolutionunit=3,
                )
            if step == 1:
                file.write(
                    picture(10, 14), description=xml.replace(kind, "Thumbnail"), metadata=None
                )


def philips_xml(spacings_mm: list[float]) -> str:
    def attribute(name: str, content: str) -> str:
        return f'<Attribute Name="{name}">{content}</Attribute>'

    def objects(name: str, kind: str, *contents: str) -> str:
        listed = "".join(f'<DataObject ObjectType="{kind}">{c}</DataObject>' for c in contents)
        return attribute(name, f"<Array>{listed}</Array>")

    spacings = [
        attribute("DICOM_PIXEL_SPACING", f"&quot;{mm}&quot; &quot;{mm}&quot;") for mm in spacings_mm
    ]
    levels = objects(
        "PIIM_PIXEL_DATA_REPRESENTATION_SEQUENCE", "PixelDataRepresentation", *spacings
    )
    label = attribute("PIM_DP_IMAGE_DATA", base64.b64encode(jpeg(picture(16, 24))).decode())
    kinds = [attribute("PIM_DP_IMAGE_TYPE", kind) for kind in ("WSI", "LABELIMAGE")]
    images = objects(
        "PIM_DP_SCANNED_IMAGES", "DPScannedImage", kinds[0] + spacings[0] + levels, kinds[1] + label
    )
    return f'<?xml version="1.0"?><DataObject ObjectType="DPUfsImport">{images}</DataObject>'


def write_philips(folder: Path) -> None:
    xml = philips_xml([0.00025, 0.0005, 0.001])
    with tifffile.TiffWriter(folder / "philips-padded-and-sparse.tiff") as file:
        for level, shape in enumerate([(96, 160), (64, 96), (32, 64)]):
            pixels = picture(*shape, level)
            tiles = (
                None if (level, y, x) == (0, 32, 32) else pixels[y : y + 32, x : x + 32]
                for y in range(0, shape[0], 32)
                for x in range(0, shape[1], 32)
            )
            file.write(
                tiles,
                shape=pixels.shape,
                dtype="u1",
                tile=(32, 32),
                compression="jpeg",
                description=xml if level == 0 else None,
                software="Philips DP v1.0",
                subfiletype=int(level > 0),
                metadata=None,
            )


def leica_xml(
    views: list[tuple[int, int, int, int, list[tuple[int, int]]]], across: int, down: int
) -> str:
    """Each view is its place and size in nanometres, and the sizes of its levels."""
    light = "<illuminationSource>brightfield</illuminationSource>"
    lens = "<objectiveSettings><objective>20</objective></objectiveSettings>"
    settings = (
        f"<scanSettings>{lens}<illuminationSettings>{light}</illuminationSettings></scanSettings>"
    )
    images, page = "", 0
    for x, y, width, height, levels in views:
        dimensions = "".join(
            f'<dimension sizeX="{columns}" sizeY="{rows}" r="{level}" ifd="{page + level}"/>'
            for level, (columns, rows) in enumerate(levels)
        )
        view = f'<view sizeX="{width}" sizeY="{height}" offsetX="{x}" offsetY="{y}"/>'
        images += f"<image><pixels>{dimensions}</pixels>{view}{settings}</image>"
        page += len(levels)
    collection = f'<collection sizeX="{across}" sizeY="{down}">{images}</collection>'
    return f'<scn xmlns="http://www.leica-microsystems.com/scn/2010/10/01">{collection}</scn>'


def write_leica(path: Path, macro: tuple[int, int, int, int]) -> None:
    views = [
        (*macro, [(60, 80), (15, 20)]),
        (20_000, 30_000, 48_000, 32_000, [(96, 64), (24, 16)]),
        (80_000, 100_000, 32_000, 32_000, [(64, 64), (16, 16)]),
    ]
    sizes = [size for view in views for size in view[4]]
    pages = [picture(rows, columns, seed) for seed, (columns, rows) in enumerate(sizes)]
    xml = leica_xml(views, 150_000, 200_000)
    with tifffile.TiffWriter(path, bigtiff=True) as file:
        for index, page in enumerate(pages):
            file.write(
                page,
                tile=(64, 64),
                compression="jpeg",
                description=None if index else xml,
                metadata=None,
                resolution=(2e4, 2e4),
                resolutionunit=3,
            )


def write_zarr(folder: Path) -> None:
    group = zarr.open_group(folder / "sharded.ome.zarr", mode="w")
    data = planes(4, "u2", 300).reshape(2, 2, 40, 56)
    datasets = []
    for level in range(2):
        step = 2**level
        group.create_array(
            str(level), data=data[..., ::step, ::step], chunks=(1, 1, 32, 32), shards=(2, 2, 64, 64)
        )
        scale = {"type": "scale", "scale": [1, 1, 0.65 * step, 0.65 * step]}
        datasets.append({"path": str(level), "coordinateTransformations": [scale]})
    axes = [{"name": "c"}, *({"name": name, "unit": "micrometer"} for name in "zyx")]
    group.attrs["ome"] = {"version": "0.5", "multiscales": [{"axes": axes, "datasets": datasets}]}


def write_fixtures(folder: Path) -> None:
    folder.mkdir()
    for write in (write_tiffs, write_philips, write_dicom, write_zarr):
        write(folder)
    for write in (write_miraxes, write_ventanas, write_czis, write_vsi, write_quirks):
        write(folder)
    write_leica(folder / "leica-two-areas.scn", (0, 0, 150_000, 200_000))
    write_leica(folder / "versa-partial-macro.scn", (9000, 12_000, 120_000, 160_000))
    write_ndpi(folder / "ndpi-past-4-gb.ndpi", HOLE["bytes"], True)
    write_ndpi(folder / "ndpi-no-index-focal-planes.ndpi", 0, False, (-500, 0, 500))

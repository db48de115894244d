"""Write small slides with the reference libraries.

Each is named for its quirk. slide_cases.py judges them.
"""

import base64
import io
import re
import struct
from pathlib import Path
from typing import Any

import imagecodecs
import numpy as np
import pydicom
import tifffile
import zarr
from numpy.typing import NDArray
from PIL import Image, ImageCms
from pydicom import uid
from pydicom.encaps import encapsulate, encapsulate_extended

Array = NDArray[Any]
# Where a file past 4 GB is stored without its hole, and how long that is.
HOLE = {"at": 16, "bytes": 2**32}


def picture(height: int, width: int, seed: int = 0) -> Array:
    """Smooth enough to compress well, and different at every place."""
    y, x = np.mgrid[:height, :width]
    waves = [np.sin(x / (5 + 3 * k) + seed) * np.cos(y / (9 - 2 * k) + k) for k in range(3)]
    return (150 + 90 * np.stack(waves, -1)).astype(np.uint8)


def planes(count: int, dtype: str, gain: float, shift: float = 0) -> Array:
    y, x = np.mgrid[:40, :56]
    return np.stack([(x * (k + 1) + 3 * y) % 97 * gain + shift + k for k in range(count)]).astype(
        dtype
    )


def jpeg(pixels: Array, **options: int) -> bytes:
    stream = io.BytesIO()
    Image.fromarray(pixels).save(stream, "JPEG", quality=70, **options)
    return stream.getvalue()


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


def write_leica(folder: Path) -> None:
    views = [
        (0, 0, 150_000, 200_000, [(60, 80), (15, 20)]),
        (20_000, 30_000, 48_000, 32_000, [(96, 64), (24, 16)]),
        (80_000, 100_000, 32_000, 32_000, [(64, 64), (16, 16)]),
    ]
    sizes = [size for view in views for size in view[4]]
    pages = [picture(rows, columns, seed) for seed, (columns, rows) in enumerate(sizes)]
    xml = leica_xml(views, 150_000, 200_000)
    with tifffile.TiffWriter(folder / "leica-two-areas.scn", bigtiff=True) as file:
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


def dataset(**attributes: object) -> pydicom.Dataset:
    result = pydicom.Dataset()
    for name, value in attributes.items():
        setattr(result, name, value)
    return result


def save_dicom(path: Path, image: pydicom.Dataset, syntax: str) -> None:
    path.parent.mkdir(exist_ok=True)
    image.SeriesInstanceUID = uid.generate_uid(entropy_srcs=[path.parent.name])
    image.SOPInstanceUID = uid.generate_uid(entropy_srcs=[path.parent.name, path.name])
    image.file_meta = pydicom.dataset.FileMetaDataset(dataset(TransferSyntaxUID=syntax))
    image.save_as(path, enforce_file_format=True)


def whole_slide_level(width: int, height: int, tile: int, scale: int) -> pydicom.Dataset:
    return dataset(
        SOPClassUID=uid.VLWholeSlideMicroscopyImageStorage,
        ImageType=["ORIGINAL", "PRIMARY", "VOLUME", "NONE"],
        Rows=tile,
        Columns=tile,
        TotalPixelMatrixRows=height,
        TotalPixelMatrixColumns=width,
        SamplesPerPixel=3,
        PlanarConfiguration=0,
        PhotometricInterpretation="YBR_FULL_422",
        BitsAllocated=8,
        BitsStored=8,
        HighBit=7,
        PixelRepresentation=0,
        DimensionOrganizationType="TILED_FULL",
        SharedFunctionalGroupsSequence=[
            dataset(PixelMeasuresSequence=[dataset(PixelSpacing=[0.00025 * scale] * 2)])
        ],
    )


def write_dicom_level(path: Path, scale: int, table: str, skipped: int | None = None) -> None:
    pixels = picture(96 // scale, 160 // scale, scale)
    height, width = pixels.shape[:2]
    padded = np.pad(pixels, ((0, 31), (0, 31), (0, 0)))
    corners = [(x, y) for y in range(0, height, 32) for x in range(0, width, 32)]
    image = whole_slide_level(width, height, 32, scale)
    if skipped is not None:
        corners = [corner for at, corner in enumerate(corners) if at != skipped][::-1]
        places = [
            dataset(
                ColumnPositionInTotalImagePixelMatrix=x + 1,
                RowPositionInTotalImagePixelMatrix=y + 1,
            )
            for x, y in corners
        ]
        image.PerFrameFunctionalGroupsSequence = [
            dataset(PlanePositionSlideSequence=[place]) for place in places
        ]
        image.DimensionOrganizationType = "TILED_SPARSE"
    frames = [jpeg(padded[y : y + 32, x : x + 32], subsampling=1) for x, y in corners]
    image.NumberOfFrames = len(frames)
    if table == "extended":
        image.PixelData, image.ExtendedOffsetTable, image.ExtendedOffsetTableLengths = (
            encapsulate_extended(frames)
        )
    else:
        image.PixelData = encapsulate(frames, has_bot=table == "basic")
    save_dicom(path, image, uid.JPEGBaseline8Bit)


def write_dicom(folder: Path) -> None:
    for scale, table in ((1, "extended"), (2, "absent"), (4, "basic")):
        write_dicom_level(folder / "dicom-three-kinds-of-table" / f"{scale}.dcm", scale, table)
    for scale in (1, 2, 8):
        write_dicom_level(folder / "dicom-level-missing" / f"{scale}.dcm", scale, "basic")
    write_dicom_level(folder / "dicom-sparse-shuffled" / "1.dcm", 1, "basic", skipped=6)
    for name, order in {"ct-implicit-shuffled": (3, 0, 4, 1, 2), "ct-jpeg-ls": (0, 1)}.items():
        for number, z in enumerate(order):
            values = planes(5, "u2", 20)[z, :24, :32].copy()
            image = dataset(
                SOPClassUID=uid.CTImageStorage,
                Modality="CT",
                InstanceNumber=number,
                ImagePositionPatient=[0, 0, 2.5 * z - 4],
                ImageOrientationPatient=[1, 0, 0, 0, 1, 0],
                PixelSpacing=[0.7, 0.7],
                Rows=24,
                Columns=32,
                SamplesPerPixel=1,
                PhotometricInterpretation="MONOCHROME2",
                BitsAllocated=16,
                BitsStored=16,
                HighBit=15,
                PixelRepresentation=0,
                RescaleSlope=1,
                RescaleIntercept=-1024,
                WindowCenter=40,
                WindowWidth=400,
                PixelData=values.tobytes(),
            )
            if "jpeg" in name:
                image.PixelData = encapsulate([bytes(imagecodecs.jpegls_encode(values))])
            save_dicom(
                folder / name / f"IM{number}",
                image,
                uid.JPEGLSLossless if "jpeg" in name else uid.ImplicitVRLittleEndian,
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
    for write in (write_tiffs, write_philips, write_leica, write_dicom, write_zarr):
        write(folder)
    write_ndpi(folder / "ndpi-past-4-gb.ndpi", HOLE["bytes"], True)
    write_ndpi(folder / "ndpi-no-index-focal-planes.ndpi", 0, False, (-500, 0, 500))

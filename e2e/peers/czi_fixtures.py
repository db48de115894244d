"""Write CZI files with Zeiss's own library, and a JPEG XR pyramid, which that cannot write."""

import struct
from pathlib import Path

import imagecodecs
import numpy as np
from pylibCZIrw import czi

from fixture_pictures import Array, picture, planes

BGR_24, JPEG_XR = 3, 4
HEADER_BYTES = 32 + 512
# The ends of two pixel formats' ids. ZEN asks for blue first, and the coded colours are the same.
JPEG_XR_RGB, JPEG_XR_BGR = b"\x76\x8d\xc9\x0d", b"\x76\x8d\xc9\x0c"


def write_with_library(folder: Path) -> None:
    path = str(folder / "czi-zstd-mosaic.czi")
    with czi.create_czi(path, compression_options="zstd0:ExplicitLevel=9") as file:
        for seed, corner in enumerate([(-300, 50), (-268, 53), (-297, 75), (-264, 77)]):
            file.write(picture(32, 40, seed)[..., ::-1].copy(), location=corner)
        file.write_metadata(scale_x=0.22e-6, scale_y=0.22e-6)
    path = str(folder / "czi-zstd-16-bit-channels.czi")
    options = "zstd1:ExplicitLevel=9;PreProcess=HiLoByteUnpack"
    with czi.create_czi(path, compression_options=options) as file:
        for at, plane in enumerate(planes(4, "u2", 600)):
            file.write(plane[..., None], plane={"C": at % 2, "Z": at // 2})
        file.write_metadata(scale_x=0.65e-6, scale_y=0.65e-6, channel_names={0: "DAPI", 1: "CD8"})


def write_scenes(path: Path) -> None:
    with czi.create_czi(str(path), compression_options="zstd0:ExplicitLevel=9") as file:
        for scene, corner in enumerate([(-200, 110), (-300, 50)]):
            file.write(picture(32, 40, scene)[..., ::-1].copy(), location=corner, scene=scene)
        file.write_metadata(scale_x=0.22e-6, scale_y=0.22e-6)


def segment(name: str, content: bytes) -> bytes:
    padded = content + bytes(-len(content) % 32)
    return struct.pack("<16s2q", name.encode(), len(padded), len(content)) + padded


def describe_block(position: int, pixels: Array, x: int, y: int, scale: int, pile: int) -> bytes:
    height, width = pixels.shape[:2]
    dimensions = [("X", x, width * scale, width), ("Y", y, height * scale, height), ("C", 0, 1, 1)]
    dimensions += [("M", pile, 1, 1)] if scale == 1 else []
    fixed = (b"DV", BGR_24, position, 0, JPEG_XR, 2 * (scale > 1), len(dimensions))
    return struct.pack("<2siqiiB5xi", *fixed) + b"".join(
        struct.pack("<4siifi", name.encode(), start, size, 0, stored)
        for name, start, size, stored in dimensions
    )


def write_pyramid(path: Path) -> None:
    scene = picture(120, 184)
    blocks = [(scene[y : y + 64, x : x + 96], x, y, 1) for y in (0, 56) for x in (0, 88)]
    blocks.append((scene[::2, ::2], 0, 0, 2))
    body, entries = b"", b""
    for pile, (pixels, x, y, scale) in enumerate(blocks):
        entry = describe_block(HEADER_BYTES + len(body), pixels, x - 5000, y + 800, scale, pile)
        stream = bytes(imagecodecs.jpegxr_encode(np.ascontiguousarray(pixels), level=0.8))
        stream = stream.replace(JPEG_XR_RGB, JPEG_XR_BGR)
        start = struct.pack("<iiq", 0, 0, len(stream)) + entry
        body += segment("ZISRAWSUBBLOCK", start.ljust(256, b"\0") + stream)
        entries += entry
    directory = HEADER_BYTES + len(body)
    body += segment("ZISRAWDIRECTORY", struct.pack("<i124x", len(blocks)) + entries)
    metadata = HEADER_BYTES + len(body)
    distances = "".join(f'<Distance Id="{axis}"><Value>2.2E-07</Value></Distance>' for axis in "XY")
    scaling = f"<Scaling><Items>{distances}</Items></Scaling>"
    xml = f"<ImageDocument><Metadata>{scaling}</Metadata></ImageDocument>".encode()
    body += segment("ZISRAWMETADATA", struct.pack("<i252x", len(xml)) + xml)
    header = struct.pack("<2i8x32xiqqiq", 1, 0, 0, directory, metadata, 0, 0)
    path.write_bytes(segment("ZISRAWFILE", header.ljust(512, b"\0")) + body)


def write_czis(folder: Path) -> None:
    write_with_library(folder)
    write_scenes(folder / "czi-two-scenes.czi")
    write_pyramid(folder / "czi-jpeg-xr-pyramid.czi")

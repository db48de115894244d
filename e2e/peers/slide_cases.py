"""Write what OpenSlide, tifffile, pydicom and other libraries read from our slides.

Each case has its levels, its pixel size, and stored values at some places of its first and last
level.

The tests hold to them exactly for lossless files, within a mean of 1 in 255 for JPEG, and within 2
for MIRAX and BIF, whose tiles lie at fractions of a pixel. The microscopes' own CZI and VSI files
come from the tests of aicspylibczi and the tutorial of slideio.
"""

import io
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import imagecodecs
import numpy as np
import openslide
import pydicom
import slideio
import tifffile
import zarr
from PIL import Image
from pydicom.encaps import generate_frames
from pylibCZIrw import czi

from fixture_pictures import Array
from ndpi_fixtures import HOLE
from product import DATA, REFERENCE, write_reference
from slide_fixtures import write_fixtures

SIZE, PROBES = 300, 24
Case = dict[str, Any]


def case_of(levels: list[Array], mpp: float | None, tolerance: float, **frame: int) -> Case:
    """Each level is [channel, row, column]. The probes lie around its most varied row."""
    rng, regions = np.random.default_rng(0), []
    for level in sorted({0, len(levels) - 1}):
        values = levels[level]
        row = int(np.abs(np.diff(values[0].astype(float))).sum(1).argmax())
        column = int(
            np.abs(np.diff(values[0, row].astype(float), prepend=values[0, row, 0])).argmax()
        )
        y, x = (max(at - SIZE // 2, 0) * (level == 0) for at in (row, column))
        part = values[:, y : y + SIZE, x : x + SIZE]
        places = rng.integers(part.shape[1:], size=(PROBES, 2)).tolist() + [[-1, -1]]
        box = {"level": level, "x": x, "y": y, "width": part.shape[2], "height": part.shape[1]}
        probes = [
            [c % part.shape[2], r % part.shape[1], *part[:, r, c].tolist()] for r, c in places
        ]
        regions.append({"box": box | frame, "probes": probes})
    sizes = [[level.shape[2], level.shape[1]] for level in levels]
    return {"levels": sizes, "mpp": mpp, "tolerance": tolerance, "regions": regions}


def by_openslide(path: Path, count: int | None = None) -> Case:
    slide = openslide.OpenSlide(next(iter(sorted(path.iterdir()))) if path.is_dir() else path)
    levels = []
    for level, size in enumerate(slide.level_dimensions[:count]):
        region = slide.read_region((0, 0), level, size)
        white = Image.alpha_composite(Image.new("RGBA", size, "white"), region)
        levels.append(np.moveaxis(np.asarray(white)[..., :3], -1, 0))
    mpp = slide.properties.get("openslide.mpp-x")
    more: Case = {"associated": sorted(slide.associated_images)}
    if "openslide.bounds-x" in slide.properties:
        sides = ("x", "y", "width", "height")
        more["bounds"] = {s: int(slide.properties[f"openslide.bounds-{s}"]) for s in sides}
    return case_of(levels, float(mpp) if mpp else None, 1) | more


def by_tifffile(path: Path, mpp: float | None, tolerance: float = 0) -> Case:
    levels, frame = [], {}
    for level in tifffile.TiffFile(path).series[0].levels:
        values, axes = level.asarray(), level.axes.replace("S", "C").replace("I", "Z")
        for axis in set(axes) & set("TZ"):
            frame[axis.lower()] = values.shape[axes.index(axis)] - 1
            values, axes = values.take(-1, axes.index(axis)), axes.replace(axis, "")
        levels.append(np.moveaxis(values, axes.index("C"), 0) if "C" in axes else values[None])
    return case_of(levels, mpp, tolerance, **dict(sorted(frame.items())))


def frames_of(image: pydicom.Dataset) -> Array:
    if not image.file_meta.TransferSyntaxUID.is_compressed:
        return np.asarray(image.pixel_array)
    streams = generate_frames(image.PixelData, number_of_frames=image.get("NumberOfFrames", 1))
    return np.stack([imagecodecs.jpegls_decode(stream) for stream in streams]).squeeze()


def by_pydicom(folder: Path) -> Case:
    """A scan of slices, or the 5 x 5 tiles of one of highdicom's images."""
    images = [pydicom.dcmread(path) for path in folder.iterdir()]
    if images[0].Modality == "CT":
        second = sorted(images, key=lambda image: image.ImagePositionPatient[2])[1]
        return case_of([frames_of(second)[None] + float(second.RescaleIntercept)], 700, 0, z=1)
    tiles = frames_of(images[0]).reshape(5, 5, 10, 10, -1)
    return case_of([tiles.transpose(4, 0, 2, 1, 3).reshape(-1, 50, 50)], 0.499, 0)


def by_zarr(
    path: Path, count: int, index: tuple[Any, ...], mpp: float | None, **frame: int
) -> Case:
    levels = [
        np.asarray(zarr.open_array(path / str(level), mode="r")[index]) for level in range(count)
    ]
    return case_of(levels, mpp, 0, **frame)


def by_pillow(folder: Path) -> Case:
    """The largest level of a Deep Zoom of 1,000 px in tiles of 254 with an overlap of 1."""
    whole = Image.new("RGB", (1000, 1000))
    for tile in (folder / "10").iterdir():
        x, y = (max(254 * int(at) - 1, 0) for at in tile.stem.split("_"))
        whole.paste(Image.open(io.BytesIO(tile.read_bytes())), (x, y))
    case = case_of([np.moveaxis(np.asarray(whole), -1, 0)], None, 1)
    return case | {"levels": [[-(-1000 // 2**level)] * 2 for level in range(11)]}


def by_czi_library(path: Path, mpp: float, count: int = 1, **frame: int) -> Case:
    with czi.open_czi(str(path)) as file:
        channels = range(*file.total_bounding_box["C"])
        levels = [
            np.dstack(
                [
                    file.read(
                        plane={"C": channel, "Z": frame.get("z", 0)},
                        zoom=0.5**level,
                        background_pixel=(1, 1, 1),
                    )[..., ::-1]
                    for channel in channels
                ]
            )
            for level in range(count)
        ]
    return case_of([np.moveaxis(level, -1, 0) for level in levels], mpp, 0.5, **frame)


def by_slideio(path: Path) -> Case:
    scene = slideio.open_slide(str(path), "VSI").get_scene(0)
    levels = [scene.read_block_from_level(level) for level in range(scene.num_zoom_levels)]
    return case_of([np.moveaxis(level, -1, 0) for level in levels], 1e6 * scene.resolution[0], 1)


def by_libvips(path: Path) -> Case:
    copy = Path(tempfile.mkdtemp()) / "copy.png"
    subprocess.run(["vips", "copy", path, copy], check=True)
    return case_of([np.moveaxis(np.asarray(Image.open(copy)), -1, 0)], 0.5, 1.5)


def by_pages(path: Path, pages: list[int], mpp: float | None, **frame: int) -> Case:
    levels = [np.moveaxis(tifffile.imread(path, key=page), -1, 0) for page in pages]
    return case_of(levels, mpp, 1, **frame)


def judge_scanners(folder: Path) -> dict[str, Case]:
    cases = {"olympus.vsi": by_slideio(folder / "olympus.vsi")}
    for pattern in ("*.mrxs", "ventana-*", "aperio-dropped-tile.svs"):
        for path in sorted(folder.glob(pattern)):
            cases[path.name] = by_openslide(path) | {"tolerance": 2}
    for name, mpp, count, frame in (
        ("czi-zstd-mosaic.czi", 0.22, 1, {}),
        ("czi-zstd-16-bit-channels.czi", 0.65, 1, {"z": 1}),
        ("czi-jpeg-xr-pyramid.czi", 0.22, 2, {}),
    ):
        cases[name] = by_czi_library(folder / name, mpp, count, **frame)
    return cases


def judge_quirks(folder: Path) -> dict[str, Case]:
    cases = {path.name: by_pages(path, [0], None) for path in sorted(folder.glob("codec-*"))}
    cases |= {path.name: by_tifffile(path, 0.5) for path in sorted(folder.glob("imagej-unit-*"))}
    return cases | {
        "libvips-jpeg2000.tif": by_libvips(folder / "libvips-jpeg2000.tif"),
        "aperio-focal-planes.svs": by_pages(folder / "aperio-focal-planes.svs", [5, 6], 0.5, z=2),
        "argos-focal-planes.avs": by_pages(folder / "argos-focal-planes.avs", [4, 5], 0.4, z=2)
        | {"associated": ["macro", "thumbnail"]},
        "huron.tif": by_pages(folder / "huron.tif", [0, 2], 0.4)
        | {"associated": ["label", "macro", "thumbnail"]},
        "sparse.tif": by_openslide(folder / "sparse.tif"),
        # OpenSlide refuses it for its macro alone.
        "versa-partial-macro.scn": by_openslide(folder / "leica-two-areas.scn"),
        "interleaved.ome.tif": by_pages(folder / "interleaved.ome.tif", [0], 0.325),
        "split-1.ome.tif": by_tifffile(folder / "split-1.ome.tif", 0.325),
    }


def with_hole(path: Path) -> Path:
    whole, stored = Path(tempfile.mkdtemp()) / path.name, path.read_bytes()
    with open(whole, "wb") as file:
        file.write(stored[: HOLE["at"]])
        file.seek(HOLE["at"] + HOLE["bytes"])
        file.write(stored[HOLE["at"] :])
    return whole


def judge_fixtures(folder: Path) -> dict[str, Case]:
    cases = {path.name: by_tifffile(path, 0.325) for path in sorted(folder.glob("ome-*"))}
    cases |= {
        name: by_tifffile(folder / name, None)
        for name in ("imagej-hyperstack.tif", "multi-page.tif")
    }
    cases["qptiff-pyramid.qptiff"] = by_tifffile(folder / "qptiff-pyramid.qptiff", 0.5)
    for pattern in ("philips-*", "leica-*", "dicom-*"):
        cases |= {path.name: by_openslide(path) for path in sorted(folder.glob(pattern))}
    cases |= {path.name: by_pydicom(path) for path in sorted(folder.glob("ct-*"))}
    # OpenSlide adds levels of its own after those that are stored.
    cases["ndpi-past-4-gb.ndpi"] = by_openslide(with_hole(folder / "ndpi-past-4-gb.ndpi"), 2) | {
        "hole": HOLE
    }
    cases["ndpi-no-index-focal-planes.ndpi"] = by_openslide(
        folder / "ndpi-no-index-focal-planes.ndpi", 2
    )
    cases["sharded.ome.zarr"] = by_zarr(folder / "sharded.ome.zarr", 2, (slice(None), 1), 0.65, z=1)
    return cases | judge_scanners(folder) | judge_quirks(folder)


def judge_real(folder: Path) -> dict[str, Case]:
    cases = {"test3-DAPI-2-387.ndpi": by_openslide(folder / "test3-DAPI-2-387.ndpi", 4)}
    for name in ("boxes", "camelyon-j2k", "camelyon-jpeg", "highdicom-native", "sparse-no-bot"):
        cases[f"dicom-{name}"] = by_openslide(folder / f"dicom-{name}")
    for name in ("dicom-highdicom-gray", "dicom-highdicom-jpegls"):
        cases[name] = by_pydicom(folder / name)
    vectra = tifffile.TiffFile(folder / "small_vectra.qptiff").pages.first
    for name, mpp, tolerance in (
        ("ome-2ch-jpeg-subifd.ome.tiff", None, 1),
        ("2048x2048_ome6_tiled.ome.tif", None, 0),
        ("qupath-cells.ome.tif", 0.25, 0),
        ("small_vectra.qptiff", 1e4 / vectra.resolution[0], 0),
    ):
        cases[name] = by_tifffile(folder / name, mpp, tolerance)
    skin, blobs = "CMU-1-Small-Region.ome.zarr", "blobs_image_v05.ome.zarr"
    cases[skin] = by_zarr(folder / skin / "0", 2, (0, slice(None), 0), 0.499)
    cases[blobs] = by_zarr(folder / blobs, 1, (), None)
    cases["dzi/testpattern.dzi"] = by_pillow(folder / "dzi" / "testpattern_files")
    return cases


def main() -> None:
    folder = REFERENCE / "slides"
    shutil.rmtree(folder, ignore_errors=True)
    write_fixtures(folder)
    cases = {"fixtures": judge_fixtures(folder), "real": judge_real(DATA / "slides")}
    write_reference("slide-cases.json", cases)


if __name__ == "__main__":
    main()

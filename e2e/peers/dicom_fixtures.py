"""Write DICOM slides and series with pydicom."""

from pathlib import Path

import imagecodecs
import numpy as np
import pydicom
from pydicom import uid
from pydicom.encaps import encapsulate, encapsulate_extended

from fixture_pictures import Array, jpeg, picture, planes


def dataset(**attributes: object) -> pydicom.Dataset:
    result = pydicom.Dataset()
    for name, value in attributes.items():
        setattr(result, name, value)
    return result


def save_dicom(path: Path, image: pydicom.Dataset, syntax: str) -> None:
    path.parent.mkdir(exist_ok=True)
    image.SeriesInstanceUID = uid.generate_uid(entropy_srcs=[path.parent.name])
    image.StudyInstanceUID, image.PatientID = "1.2.3.4", "fixture"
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


def write_frames(path: Path, image: pydicom.Dataset, pixels: Array, rows: range) -> None:
    tiles = [pixels[y : y + 32, x : x + 32] for y in rows for x in range(0, pixels.shape[1], 32)]
    image.NumberOfFrames = len(tiles)
    image.PixelData = encapsulate([jpeg(tile, subsampling=1) for tile in tiles])
    save_dicom(path, image, uid.JPEGBaseline8Bit)


def write_quirks(folder: Path) -> None:
    write_dicom_level(folder / "dicom-region-localizer" / "1.dcm", 1, "basic")
    localizer = whole_slide_level(64, 32, 32, 3)
    localizer.ImageType[2] = "REGIONLOCALIZER"
    write_frames(folder / "dicom-region-localizer" / "2.dcm", localizer, picture(32, 64), range(1))
    for part in range(3):
        image = whole_slide_level(64, 96, 32, 1)
        image.ConcatenationUID = image.SOPInstanceUIDOfConcatenationSource = "1.2.3"
        image.InConcatenationNumber, image.InConcatenationTotalNumber = part + 1, 3
        image.ConcatenationFrameOffsetNumber = 2 * part
        path = folder / "concatenated-dicom" / f"{part + 1}.dcm"
        write_frames(path, image, picture(96, 64), range(32 * part, 32 * part + 1))
    for scale in (1, 2, 4):
        pixels = picture(96, 160)[::scale, ::scale]
        pixels = np.pad(pixels, [(0, -side % 32) for side in pixels.shape[:2]] + [(0, 0)])
        image = whole_slide_level(pixels.shape[1], pixels.shape[0], 32, scale)
        path = folder / "padded-dicom" / f"{scale}.dcm"
        write_frames(path, image, pixels, range(0, len(pixels), 32))


def write_dicom(folder: Path) -> None:
    write_quirks(folder)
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

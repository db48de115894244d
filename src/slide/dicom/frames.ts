/** From a frame's stream to its pixels. The codec is known by the stream itself. */

import { decodeJpeg } from '#platform/pictures';
import { segmentsOf, spliceJpeg } from '../codecs/jpeg';
import { interleavedToRaster, planeOfRaster, sampleReader, ycbcrToRgb } from '../codecs/samples';
import { startsWith } from '../magic';
import { checkTileSize, type Raster } from '../raster';
import { MPP_RANGE, type Plane } from '../slide';
import type { Dataset, Instance } from './dataset';

type Stream = Awaited<ReturnType<Instance['readFrame']>>;

const JPEG_LS_FRAME = 0xf7;

export function rawFrameBytes(header: Dataset): number {
  const samples =
    header.text('photometric') === 'YBR_FULL_422' ? 2 : header.number('samplesPerPixel', 1);
  return (
    (header.number('rows') * header.number('columns') * samples * header.number('bitsAllocated')) /
    8
  );
}

/** Throws at once for what cannot be decoded. Returns whether the pixels are 8-bit colour. */
export function checkFrames(header: Dataset): boolean {
  const [photometric, bits, samples] = [
    header.text('photometric'),
    header.number('bitsAllocated'),
    header.number('samplesPerPixel', 1),
  ];
  checkTileSize(header.number('columns'), header.number('rows'));
  const isColour =
    /^(RGB|YBR_(FULL|FULL_422|ICT|RCT))$/.test(photometric) && samples === 3 && bits === 8;
  const isGrey =
    photometric.startsWith('MONOCHROME') && samples === 1 && [8, 16, 32].includes(bits);
  if (!isColour && !isGrey)
    throw new Error(
      `its pixels (${photometric}, ${samples} samples of ${bits} bits) cannot be read.`,
    );
  return isColour;
}

const codecOf = ({ stream, isRaw }: Stream): 'raw' | 'jpeg' | 'jpeg-ls' | 'jpeg2000' => {
  if (isRaw) return 'raw';
  if (!startsWith(stream, [0xff, 0xd8])) return 'jpeg2000';
  return segmentsOf(stream).some(([, marker]) => marker === JPEG_LS_FRAME) ? 'jpeg-ls' : 'jpeg';
};

export async function decodeColourFrame(header: Dataset, frame: Stream): Promise<Raster> {
  const [codec, photometric] = [codecOf(frame), header.text('photometric')];
  const isYcbcr = photometric.startsWith('YBR_FULL');
  if (codec === 'jpeg')
    return decodeJpeg(spliceJpeg(frame.stream, undefined, photometric === 'RGB'));
  if (codec === 'jpeg2000')
    return (await import('../codecs/jpeg2000')).decodeJpeg2000(frame.stream, isYcbcr);
  const { bytes, isPlanar } =
    codec === 'raw'
      ? { bytes: frame.stream, isPlanar: header.number('planarConfiguration') === 1 }
      : await (await import('../codecs/jpeg-ls')).decodeJpegLs(frame.stream);
  const [width, height] = [header.number('columns'), header.number('rows')];
  const count = width * height;
  const isHalved = codec === 'raw' && photometric === 'YBR_FULL_422';
  if (bytes.length < count * (isHalved ? 2 : 3)) throw new Error('too few samples');
  // Halved colour is stored for two pixels at a time: Y, Y, Cb, Cr.
  const placeOf = (pixel: number, sample: number): number =>
    isHalved ? 4 * (pixel >> 1) + (sample === 0 ? pixel & 1 : sample + 1) : sample * count + pixel;
  const interleaved =
    isPlanar || isHalved
      ? new Uint8Array(3 * count).map((_, at) => bytes[placeOf(Math.floor(at / 3), at % 3)])
      : bytes;
  const raster = interleavedToRaster(interleaved, width, height, 3);
  return isYcbcr ? ycbcrToRgb(raster) : raster;
}

/** With any rescaling applied, so that CT comes in Hounsfield units. */
export async function decodeGreyFrame(header: Dataset, frame: Stream): Promise<Plane> {
  const codec = codecOf(frame);
  if (codec === 'jpeg')
    return planeOfRaster(await decodeJpeg(spliceJpeg(frame.stream, undefined, false)), 0);
  const { bytes, bits } =
    codec === 'raw'
      ? { bytes: frame.stream, bits: header.number('bitsAllocated') }
      : await (codec === 'jpeg-ls'
          ? (await import('../codecs/jpeg-ls')).decodeJpegLs
          : (await import('../codecs/jpeg2000')).decodeJpeg2000Samples)(frame.stream);
  const isSigned = header.number('isSigned') === 1;
  const stored = sampleReader(isSigned ? 'signed' : 'unsigned', 8 * Math.ceil(bits / 8))(bytes);
  const spare = 32 - header.number('bitsStored', bits);
  for (let at = 0; at < stored.length && spare > 0; at++)
    stored[at] = isSigned ? (stored[at] << spare) >> spare : (stored[at] << spare) >>> spare;
  const [slope, intercept] = [header.number('slope', 1), header.number('intercept', 0)];
  const values =
    slope === 1 && intercept === 0
      ? stored
      : Float32Array.from(stored, (value) => value * slope + intercept);
  return { width: header.number('columns'), height: header.number('rows'), values };
}

/** DICOM gives the distance between rows first, in mm. Unlike a TIFF's resolution, it is never a default. */
export function mppOfDataset(header: Dataset): number | null {
  const measures = header.items('sharedGroups')[0]?.items('pixelMeasures')[0] ?? header;
  const um = Number((1000 * measures.numbers('pixelSpacing')[1]).toPrecision(10));
  return um >= MPP_RANGE.min && um <= 1e4 ? um : null;
}

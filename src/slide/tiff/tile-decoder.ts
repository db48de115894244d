import { decodeJpeg, decodePicture } from '#platform/pictures';
import { spliceJpeg } from '../codecs/jpeg';
import { LOSSLESS } from '../codecs/lossless';
import { type Alpha, interleavedToRaster, type SampleKind, sampleReader } from '../codecs/samples';
import type { Bytes } from '../file-ref';
import { createRaster, type Raster } from '../raster';
import type { Samples } from '../slide';
import type { Directory } from './directories';

/** Decodes one tile or strip of `rows` rows. */
export type TileDecoder = (stream: Bytes, rows: number) => Promise<Raster>;

export const UNCOMPRESSED = 1;
const JPEG = 7;
const SOFTWARE = 305;
const APERIO_JPEG_2000_YCBCR = 33003;
const LIBVIPS_JPEG_2000 = 33004;
const JPEG_2000 = [APERIO_JPEG_2000_YCBCR, LIBVIPS_JPEG_2000, 33005, 34712];
const OLD_JPEG = 6;

type DecodePicture = (stream: Bytes) => Promise<Raster>;

const byPlatform: DecodePicture = (stream) => decodePicture([stream]);
const asJpegXl: DecodePicture = async (stream) =>
  (await import('../codecs/jpeg-xl')).decodeJpegXl(stream);
const asJpegXr: DecodePicture = async (stream) =>
  (await import('../codecs/jpeg-xr')).decodeJpegXr(stream);

/** Each tile is a whole picture file: PNG, WebP, JPEG XL or JPEG XR. Most have two numbers. */
const PICTURES: Record<number, DecodePicture | undefined> = {
  34933: byPlatform,
  34927: byPlatform,
  50001: byPlatform,
  50002: asJpegXl,
  52546: asJpegXl,
  22610: asJpegXr,
  34934: asJpegXr,
};
const [BLACK_IS_ZERO, RGB, YCBCR] = [1, 2, 6];
const [HORIZONTAL, FLOATING_POINT] = [2, 3];
const ALPHA_BY_EXTRA_SAMPLE: Alpha[] = ['none', 'premultiplied', 'straight'];
const KINDS: Record<number, SampleKind> = { 2: 'signed', 3: 'float' };

export async function sampleTypeOf({
  tags,
}: Directory): Promise<{ kind: SampleKind; bits: number }> {
  const [bits, format] = await Promise.all([
    tags.loadValue('BitsPerSample'),
    tags.loadValue('SampleFormat'),
  ]);
  return { kind: KINDS[format?.[0] ?? 1] ?? 'unsigned', bits: bits?.[0] ?? 1 };
}

export const isColour = ({ tags }: Directory): boolean =>
  [RGB, YCBCR].includes(tags.getValue('PhotometricInterpretation') ?? 0);

/** It stores Y, Cb and Cr and calls them RGB. The others who use its number name themselves. */
export const isLibvipsJpeg2000 = ({ tags, description }: Directory): boolean =>
  tags.getValue('Compression') === LIBVIPS_JPEG_2000 &&
  !tags.hasTag(SOFTWARE) &&
  !description.includes('Bio-Formats');

/** Throws at once for what cannot be decoded, so that the user hears of it when the file opens. */
function compressionOf({ tags }: Directory): number {
  const compression = tags.getValue('Compression') ?? UNCOMPRESSED;
  const photometric = tags.getValue('PhotometricInterpretation') ?? BLACK_IS_ZERO;
  if (![BLACK_IS_ZERO, RGB, ...(LOSSLESS[compression] ? [] : [YCBCR])].includes(photometric))
    throw new Error(`its colours (TIFF photometric ${photometric}) are neither RGB nor grey.`);
  if (LOSSLESS[compression] || PICTURES[compression] || [JPEG, ...JPEG_2000].includes(compression))
    return compression;
  const codec =
    compression === OLD_JPEG
      ? 'old-style JPEG'
      : `an unknown codec (TIFF compression ${compression})`;
  throw new Error(`it is compressed with ${codec}, which cannot be read. Save it as JPEG TIFF.`);
}

/** In place: each number of a row is stored as its difference from the one a pixel before. */
function accumulate(values: Samples, rowLength: number, perPixel: number): void {
  for (let start = 0; start < values.length; start += rowLength) {
    const end = Math.min(start + rowLength, values.length);
    for (let at = start + perPixel; at < end; at++) values[at] += values[at - perPixel];
  }
}

/** Interleaved samples of any type. */
export async function createSampleDecoder(
  image: Directory,
  tileWidth: number,
  perPixel: number,
): Promise<(stream: Bytes, rows: number) => Promise<Samples>> {
  const compression = compressionOf(image);
  const { kind, bits } = await sampleTypeOf(image);
  const toSamples = sampleReader(kind, bits);
  const decompress = LOSSLESS[compression];
  if (PICTURES[compression] === asJpegXr) {
    const { decodeJpegXrSamples } = await import('../codecs/jpeg-xr');
    return async (stream) => toSamples((await decodeJpegXrSamples(stream)).bytes);
  }
  if (compression === JPEG || PICTURES[compression]) {
    const decode = await createTileDecoder(image, tileWidth, perPixel);
    return async (stream, rows) => {
      const { data } = await decode(stream, rows);
      return new Uint8Array((data.length / 4) * perPixel).map(
        (_, at) => data[4 * Math.floor(at / perPixel) + (at % perPixel)],
      );
    };
  }
  if (!decompress) {
    const { decodeJpeg2000Samples } = await import('../codecs/jpeg2000');
    return async (stream) => toSamples((await decodeJpeg2000Samples(stream)).bytes);
  }
  const predictor = await image.tags.loadValue('Predictor');
  const [size, rowLength] = [bits / 8, tileWidth * perPixel];
  const fullRows = image.tags.getValue('TileLength');
  return async (stream, rows) => {
    const stored = await decompress(stream, (fullRows ?? rows) * rowLength * size);
    if (predictor === FLOATING_POINT) {
      // A row holds all the highest bytes, then all the next, and so on.
      accumulate(stored, rowLength * size, perPixel);
      return toSamples(
        stored.map((_, at) => {
          const inRow = at % (rowLength * size);
          return stored[
            at - inRow + (size - 1 - (inRow % size)) * rowLength + Math.floor(inRow / size)
          ];
        }),
      );
    }
    const bytes =
      image.littleEndian || size === 1 ? stored : stored.map((_, at) => stored[at ^ (size - 1)]);
    const values = toSamples(bytes);
    if (predictor === HORIZONTAL)
      accumulate(kind === 'float' ? new Uint32Array(values.buffer) : values, rowLength, perPixel);
    return values;
  };
}

/** For 8-bit RGB or grey. */
export async function createTileDecoder(
  image: Directory,
  tileWidth: number,
  samplesPerPixel: number,
): Promise<TileDecoder> {
  const { tags } = image;
  const compression = compressionOf(image);
  const { bits } = await sampleTypeOf(image);
  if (bits !== 8) throw new Error(`it has ${bits}-bit samples, where 8-bit ones are expected.`);
  if (compression === JPEG) {
    const stored = await tags.loadValue('JPEGTables');
    const tables = stored && Uint8Array.from(stored);
    const isRgb = tags.getValue('PhotometricInterpretation') === RGB;
    return (stream) => decodeJpeg(spliceJpeg(stream, tables, isRgb));
  }
  const decodeAsPicture = PICTURES[compression];
  if (decodeAsPicture) return decodeAsPicture;
  if (JPEG_2000.includes(compression)) {
    const { decodeJpeg2000 } = await import('../codecs/jpeg2000');
    // Bio-Formats writes Aperio's number for plain RGB.
    const isAperio =
      compression === APERIO_JPEG_2000_YCBCR && !/Bio-Formats/.test(await image.text(SOFTWARE));
    const isYcbcr = isAperio || (samplesPerPixel >= 3 && isLibvipsJpeg2000(image));
    return (stream) => decodeJpeg2000(stream, isYcbcr);
  }
  const extraSample = (await tags.loadValue('ExtraSamples'))?.[0] ?? 0;
  const alpha = samplesPerPixel % 2 === 0 ? ALPHA_BY_EXTRA_SAMPLE[extraSample] : 'none';
  const decode = await createSampleDecoder(image, tileWidth, samplesPerPixel);
  return async (stream, rows) =>
    interleavedToRaster(
      (await decode(stream, rows)) as Uint8Array,
      tileWidth,
      rows,
      samplesPerPixel,
      alpha,
    );
}

/** Joins red, green and blue planes that were each decoded as grey. */
export function mergePlanes(planes: Raster[]): Raster {
  if (planes.length === 1) return planes[0];
  const merged = createRaster(planes[0].width, planes[0].height);
  planes.forEach(({ data }, channel) => {
    for (let at = 0; at < data.length; at += 4) merged.data[at + channel] = data[at];
  });
  return merged;
}

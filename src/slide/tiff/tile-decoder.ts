import { getDecoder } from 'geotiff';
import type { Bytes } from '../byte-source';
import { decodeJpeg, spliceJpeg } from '../codecs/jpeg';
import { type Alpha, interleavedToRaster } from '../codecs/samples';
import { createRaster, type Raster } from '../raster';
import type { Directory } from './directories';

/** Decodes one tile or strip of `rows` rows. */
export type TileDecoder = (stream: Bytes, rows: number) => Promise<Raster>;

export const UNCOMPRESSED = 1;
const JPEG = 7;
const APERIO_JPEG_2000_YCBCR = 33003;
const JPEG_2000 = [APERIO_JPEG_2000_YCBCR, 33005, 34712];
/** None, LZW, deflate under both its numbers, PackBits and zstd. */
const LOSSLESS = [UNCOMPRESSED, 5, 8, 32946, 32773, 50000];
const CODEC_NAMES: Record<number, string> = {
  6: 'old-style JPEG',
  22610: 'JPEG XR',
  50001: 'WebP',
  50002: 'JPEG XL',
};
const [BLACK_IS_ZERO, RGB, YCBCR] = [1, 2, 6];
const ALPHA_BY_EXTRA_SAMPLE: Alpha[] = ['none', 'premultiplied', 'straight'];

/** Throws at once for what cannot be decoded, so that the user hears of it when the file opens. */
export async function createTileDecoder(
  { tags }: Directory,
  tileWidth: number,
  samplesPerPixel: number,
): Promise<TileDecoder> {
  const compression = tags.getValue('Compression') ?? UNCOMPRESSED;
  const photometric = tags.getValue('PhotometricInterpretation') ?? BLACK_IS_ZERO;
  const bits = (await tags.loadValue('BitsPerSample'))?.[0] ?? 1;
  if (bits !== 8) throw new Error(`it has ${bits}-bit samples, and only 8-bit images can be read.`);
  if (
    ![BLACK_IS_ZERO, RGB, ...(LOSSLESS.includes(compression) ? [] : [YCBCR])].includes(photometric)
  ) {
    throw new Error(`its colours (TIFF photometric ${photometric}) are neither RGB nor grey.`);
  }

  if (compression === JPEG) {
    const stored = await tags.loadValue('JPEGTables');
    const tables = stored && Uint8Array.from(stored);
    return (stream) => decodeJpeg(spliceJpeg(stream, tables, photometric === RGB));
  }
  if (JPEG_2000.includes(compression)) {
    const { decodeJpeg2000 } = await import('../codecs/jpeg2000');
    return (stream) => decodeJpeg2000(stream, compression === APERIO_JPEG_2000_YCBCR);
  }
  if (!LOSSLESS.includes(compression)) {
    const codec = CODEC_NAMES[compression] ?? `an unknown codec (TIFF compression ${compression})`;
    throw new Error(`it is compressed with ${codec}, which cannot be read. Save it as JPEG TIFF.`);
  }

  const predictor = (await tags.loadValue('Predictor')) ?? 1;
  const extraSample = (await tags.loadValue('ExtraSamples'))?.[0] ?? 0;
  const alpha = samplesPerPixel % 2 === 0 ? ALPHA_BY_EXTRA_SAMPLE[extraSample] : 'none';
  const bitsPerSample = new Array<number>(samplesPerPixel).fill(8);
  return async (stream, rows) => {
    const layout = { tileWidth, tileHeight: rows, planarConfiguration: 1 };
    const decoder = await getDecoder(compression, { ...layout, bitsPerSample, predictor });
    const samples = new Uint8Array(await decoder.decode(stream.buffer));
    return interleavedToRaster(samples, tileWidth, rows, samplesPerPixel, alpha);
  };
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

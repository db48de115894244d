import { decodePicture } from '#platform/pictures';
import { unzstd } from '../codecs/lossless';
import { type PixelType, sampleReader, swapRedAndBlue } from '../codecs/samples';
import type { Bytes } from '../file-ref';
import { checkTileSize } from '../raster';
import type { Plane } from '../slide';
import type { Block } from './segments';

/** Colour is stored with blue first. */
const PIXEL_TYPES: Record<number, PixelType | undefined> = {
  0: { kind: 'unsigned', bits: 8, perPixel: 1 },
  1: { kind: 'unsigned', bits: 16, perPixel: 1 },
  2: { kind: 'float', bits: 32, perPixel: 1 },
  3: { kind: 'unsigned', bits: 8, perPixel: 3 },
  4: { kind: 'unsigned', bits: 16, perPixel: 3 },
  8: { kind: 'float', bits: 32, perPixel: 3 },
  9: { kind: 'unsigned', bits: 8, perPixel: 4 },
};

const COMPRESSION = { none: 0, jpeg: 1, jpegXr: 4, zstd: 5, zstdWithHeader: 6 };

/** Throws for what cannot be decoded. */
export function findPixelType({ pixelType, compression }: Block): PixelType {
  const type = PIXEL_TYPES[pixelType];
  if (!type) throw new Error(`its pixels (CZI type ${pixelType}) cannot be read.`);
  if (!Object.values(COMPRESSION).includes(compression))
    throw new Error(
      `it is compressed with an unknown codec (CZI compression ${compression}). Save it again in ZEN.`,
    );
  return type;
}

/** The header's first byte is its length. A flag in it says that all low bytes come before all high ones. */
async function unzstdWithHeader(stream: Bytes, size: number): Promise<Uint8Array> {
  const bytes = await unzstd(stream.subarray(stream[0]), size);
  const isSplit = stream[0] === 3 && (stream[2] & 1) === 1;
  return isSplit ? bytes.map((_, at) => bytes[(at >> 1) + (at & 1) * (size / 2)]) : bytes;
}

export async function decodeBlock(
  block: Block,
  stream: Bytes,
  { width, height }: Pick<Plane, 'width' | 'height'>,
): Promise<Plane> {
  checkTileSize(width, height);
  const { kind, bits, perPixel } = findPixelType(block);
  const toSamples = sampleReader(kind, bits);
  if (block.compression === COMPRESSION.jpegXr) {
    const decoded = await (await import('../codecs/jpeg-xr')).decodeJpegXrSamples(stream);
    return { width: decoded.width, height: decoded.height, values: toSamples(decoded.bytes) };
  }
  if (block.compression === COMPRESSION.jpeg) {
    const { data, ...size } = await decodePicture([stream]);
    return { ...size, values: new Uint8Array(data.buffer) };
  }
  const size = (width * height * perPixel * bits) / 8;
  const unpack = block.compression === COMPRESSION.zstd ? unzstd : unzstdWithHeader;
  const bytes = block.compression === COMPRESSION.none ? stream : await unpack(stream, size);
  if (bytes.length < size) throw new Error('too few samples');
  const values = toSamples(bytes.subarray(0, size));
  if (perPixel >= 3) swapRedAndBlue(values, perPixel);
  return { width, height, values };
}

/** An `.ets` file holds the tiles of one image, each with its column, row, further axes and level. */

import { range } from 'd3-array';
import { decodeJpeg, decodePicture } from '#platform/pictures';
import { readOffset, readView } from '../byte-source';
import { spliceJpeg } from '../codecs/jpeg';
import { type PixelType, type SampleKind, sampleReader, swapRedAndBlue } from '../codecs/samples';
import type { ByteSource, Bytes } from '../file-ref';
import { startsWith } from '../magic';
import { checkTileSize } from '../raster';
import type { Plane } from '../slide';

const SAMPLE_TYPES: Record<number, { kind: SampleKind; bits: number } | undefined> = {
  1: { kind: 'signed', bits: 8 },
  2: { kind: 'unsigned', bits: 8 },
  3: { kind: 'signed', bits: 16 },
  4: { kind: 'unsigned', bits: 16 },
  5: { kind: 'signed', bits: 32 },
  6: { kind: 'unsigned', bits: 32 },
  9: { kind: 'float', bits: 32 },
};
const COMPRESSION = { none: 0, jpeg: 2, jpeg2000: 3, png: 8, bmp: 9 };
const BLUE_FIRST = 1;
const MOST_DIMENSIONS = 16;

export interface EtsTile {
  coordinates: number[];
  level: number;
  offset: number;
  length: number;
}

export interface Ets {
  tileWidth: number;
  tileHeight: number;
  samples: PixelType;
  tiles: EtsTile[];
  decode(tile: EtsTile): Promise<Plane>;
}

async function readTiles(
  source: ByteSource,
  header: DataView,
  isPyramid: boolean,
): Promise<EtsTile[]> {
  const dimensions = header.getUint32(12, true);
  if (dimensions < 2 || dimensions > MOST_DIMENSIONS) throw new RangeError('odd dimensions');
  const count = header.getUint32(40, true);
  const entryBytes = 20 + 4 * dimensions;
  const view = await readView(source, readOffset(header, 32), count * entryBytes);
  return range(count).map((tile) => {
    const at = tile * entryBytes + 4;
    const coordinates = range(dimensions).map((axis) => view.getInt32(at + 4 * axis, true));
    return {
      level: (isPyramid && coordinates.pop()) || 0,
      coordinates,
      offset: readOffset(view, at + 4 * dimensions),
      length: view.getUint32(at + 4 * dimensions + 8, true),
    };
  });
}

export async function openEts(source: ByteSource): Promise<Ets> {
  const header = await readView(source, 0, 64);
  if (!startsWith(new Uint8Array(header.buffer), 'SIS')) throw new RangeError('no ETS');
  const format = await readView(source, readOffset(header, 16), 156);
  const readWord = (at: number): number => format.getUint32(at, true);
  const type = SAMPLE_TYPES[readWord(8)];
  const perPixel = readWord(12);
  const compression = readWord(20);
  const width = readWord(28);
  const height = readWord(32);
  checkTileSize(width, height);
  if (!type || ![1, 3].includes(perPixel) || !Object.values(COMPRESSION).includes(compression))
    throw new Error(
      `its tiles (ETS type ${readWord(8)}, compression ${compression}) cannot be read. Convert it to OME-TIFF with QuPath.`,
    );
  const toSamples = sampleReader(type.kind, type.bits);

  async function decodeStream(stream: Bytes): Promise<Plane> {
    if (compression === COMPRESSION.none) {
      const values = toSamples(stream).subarray(0, width * height * perPixel);
      if (values.length < width * height * perPixel) throw new Error('too few samples');
      if (perPixel === 3 && readWord(148) === BLUE_FIRST) swapRedAndBlue(values, perPixel);
      return { width, height, values };
    }
    if (compression === COMPRESSION.jpeg2000) {
      const decoded = await (await import('../codecs/jpeg2000')).decodeJpeg2000Samples(stream);
      return { width: decoded.width, height: decoded.height, values: toSamples(decoded.bytes) };
    }
    const picture = await (compression === COMPRESSION.jpeg
      ? decodeJpeg(spliceJpeg(stream, undefined, false))
      : decodePicture([stream]));
    return {
      width: picture.width,
      height: picture.height,
      values: new Uint8Array(picture.data.buffer),
    };
  }
  return {
    tileWidth: width,
    tileHeight: height,
    samples: { ...type, perPixel },
    tiles: await readTiles(source, header, readWord(152) !== 0),
    decode: async ({ offset, length }) => decodeStream(await source.read(offset, length)),
  };
}

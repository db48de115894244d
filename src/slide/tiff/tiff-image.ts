import { channelOf } from '../codecs/samples';
import type { Bytes } from '../file-ref';
import { once } from '../once';
import { decodedPlane, decodedTile, tileBox } from '../pyramid';
import { checkTileSize, createRaster, type Raster } from '../raster';
import { type Level, levelScale, type Plane, type TileAddress } from '../slide';
import { cutOff, type Directory } from './directories';
import { numberTable } from './number-table';
import {
  createSampleDecoder,
  createTileDecoder,
  isColour,
  mergePlanes,
  sampleTypeOf,
  UNCOMPRESSED,
} from './tile-decoder';

const TILE_TAGS = { offsets: 324, lengths: 325 };
const STRIP_TAGS = { offsets: 273, lengths: 279 };
const RAW_BAND_ROWS = 64;
const MAX_TILE_BYTES = 2 ** 30;

export const samplesOf = ({ tags }: Directory): number => tags.getValue('SamplesPerPixel') ?? 1;

/** Whether it is 8-bit RGB or grey, with or without transparency. */
export async function isPlainPicture(image: Directory): Promise<boolean> {
  const { kind, bits } = await sampleTypeOf(image);
  const hasAlpha = Boolean((await image.tags.loadValue('ExtraSamples'))?.[0]);
  return (
    kind === 'unsigned' &&
    bits === 8 &&
    (isColour(image) || samplesOf(image) === (hasAlpha ? 2 : 1))
  );
}

/** The tiles or strips of one image of a TIFF. */
export interface TiffImage {
  level: Level;
  /** Whether the tile was scanned. */
  isStored(column: number, row: number): Promise<boolean>;
  /** Only of a plain picture. */
  readTile(column: number, row: number, signal?: AbortSignal): Promise<Raster>;
  readSample(sample: number, tile: TileAddress): Promise<Plane>;
}

export async function openImage(
  image: Directory,
  base: Pick<Level, 'width' | 'height'> = image,
): Promise<TiffImage> {
  const { source, tags, width, height, isTiled } = image;
  const tileWidth = tags.getValue('TileWidth') ?? width;
  const storedRows =
    tags.getValue('TileLength') ?? Math.min(tags.getValue('RowsPerStrip') || height, height);
  // One uncompressed strip may be the whole file, but any rows of it can be read alone.
  const isBanded =
    !isTiled &&
    storedRows === height &&
    (tags.getValue('Compression') ?? UNCOMPRESSED) === UNCOMPRESSED;
  const tileHeight = isBanded ? RAW_BAND_ROWS : storedRows;
  const isPlanar = tags.getValue('PlanarConfiguration') === 2;
  const perPixel = isPlanar ? 1 : samplesOf(image);
  const rawBytes = (tileWidth * tileHeight * perPixel * (await sampleTypeOf(image)).bits) / 8;
  checkTileSize(tileWidth, tileHeight);
  if (rawBytes > MAX_TILE_BYTES)
    throw new Error(`it claims tiles of ${rawBytes} bytes, which cannot be read.`);

  const level = { width, height, tileWidth, tileHeight, ...levelScale(base, image) };
  const decodeSamples = await createSampleDecoder(image, tileWidth, perPixel);
  const colourDecoder = once(() => createTileDecoder(image, tileWidth, perPixel));
  const tagNumbers = isTiled ? TILE_TAGS : STRIP_TAGS;
  const offsets = numberTable(source, image, tagNumbers.offsets);
  const lengths = numberTable(source, image, tagNumbers.lengths);
  const columns = Math.ceil(width / tileWidth);
  const perPlane = columns * Math.ceil(height / storedRows);

  async function locate(index: number): Promise<[offset: number, length: number]> {
    const [offset, length] = await Promise.all([offsets(index), lengths(index)]);
    if (offset === undefined || length === undefined) throw new Error('its tile index is short.');
    return [offset, length];
  }

  /** Null for a tile that was not scanned. */
  async function readStream(
    plane: number,
    column: number,
    row: number,
    signal?: AbortSignal,
  ): Promise<Bytes | null> {
    const [offset, length] = await locate(
      plane * perPlane + (isBanded ? 0 : row * columns + column),
    );
    if (length === 0 || offset === 0) return null;
    if (isBanded) return source.read(offset + row * rawBytes, rawBytes, signal);
    // No codec doubles its input, so a longer tile is a damaged index.
    return source.read(offset, Math.min(length, 2 * rawBytes + 2 ** 20), signal);
  }

  const [lastOffset, lastLength] = await locate((isPlanar ? samplesOf(image) : 1) * perPlane - 1);
  if (lastOffset + lastLength > source.size) throw cutOff(source);

  return {
    level,
    isStored: async (column, row) => (await lengths(isBanded ? 0 : row * columns + column)) !== 0,
    async readTile(column, row, signal) {
      const box = tileBox(level, column, row);
      const planes = isPlanar && samplesOf(image) >= 3 ? [0, 1, 2] : [0];
      const streams = await Promise.all(
        planes.map((plane) => readStream(plane, column, row, signal)),
      );
      if (!streams.every((stream) => stream !== null)) return createRaster(box.width, box.height);
      const decode = await colourDecoder();
      signal?.throwIfAborted();
      return decodedTile(level, column, row, async () =>
        mergePlanes(await Promise.all(streams.map((stream) => decode(stream, box.height)))),
      );
    },
    async readSample(sample, tile) {
      const { height: rows } = tileBox(level, tile.column, tile.row);
      const stream = await readStream(isPlanar ? sample : 0, tile.column, tile.row, tile.signal);
      return decodedPlane(
        level,
        tile,
        async () =>
          stream && {
            width: tileWidth,
            height: rows,
            values: channelOf(await decodeSamples(stream, rows), sample % perPixel, perPixel),
          },
      );
    },
  };
}

import { boxOfSize, scaleBox } from '../box';
import type { ByteSource, Bytes } from '../byte-source';
import { tileBox } from '../pyramid';
import { createRaster, crop, type Raster } from '../raster';
import { type Level, levelScale, type Slide } from '../slide';
import { cutOff, type Directory } from './directories';
import { numberTable } from './number-table';
import { createTileDecoder, mergePlanes, UNCOMPRESSED } from './tile-decoder';

const TILE_TAGS = { offsets: 324, lengths: 325 };
const STRIP_TAGS = { offsets: 273, lengths: 279 };
const MAX_TILE_PIXELS = 2 ** 27;
const MAX_SIDE_PX = 2 ** 24;
const RAW_BAND_ROWS = 64;

interface LevelReader {
  level: Level;
  readTile(column: number, row: number, signal?: AbortSignal): Promise<Raster>;
}

type Pixels = Pick<Slide, 'width' | 'height' | 'levels' | 'channels' | 'readTile'>;

/** The pixel half of a slide whose levels are these TIFF images, the largest first. */
export async function openTiffLevels(source: ByteSource, images: Directory[]): Promise<Pixels> {
  const [base] = images;
  const readers = await Promise.all(images.map((image) => openLevel(source, image, base)));
  return {
    width: base.width,
    height: base.height,
    levels: readers.map(({ level }) => level),
    channels: samplesOf(base) < 3 ? ['Grey'] : ['Red', 'Green', 'Blue'],
    readTile: (level, column, row, signal) => readers[level].readTile(column, row, signal),
  };
}

const samplesOf = ({ tags }: Directory): number => tags.getValue('SamplesPerPixel') ?? 1;

async function openLevel(
  source: ByteSource,
  image: Directory,
  base: Directory,
): Promise<LevelReader> {
  const { tags, width, height, isTiled } = image;
  const tileWidth = tags.getValue('TileWidth') ?? width;
  const storedRows =
    tags.getValue('TileLength') ?? Math.min(tags.getValue('RowsPerStrip') || height, height);
  // One uncompressed strip may be the whole file, but any rows of it can be read alone.
  const isBanded =
    !isTiled &&
    storedRows === height &&
    (tags.getValue('Compression') ?? UNCOMPRESSED) === UNCOMPRESSED;
  const tileHeight = isBanded ? RAW_BAND_ROWS : storedRows;
  const tilePixels = tileWidth * tileHeight;
  if (!(tilePixels > 0 && tilePixels <= MAX_TILE_PIXELS) || Math.max(width, height) > MAX_SIDE_PX) {
    throw new Error(
      `it claims ${width} × ${height} px in tiles of ${tileWidth} × ${tileHeight}, which cannot be read.`,
    );
  }
  const level = { width, height, tileWidth, tileHeight, ...levelScale(base, image) };

  const isPlanar = tags.getValue('PlanarConfiguration') === 2;
  const planes = isPlanar && samplesOf(image) >= 3 ? [0, 1, 2] : [0];
  const samplesPerPixel = isPlanar ? 1 : samplesOf(image);
  const decode = await createTileDecoder(image, tileWidth, samplesPerPixel);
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

  async function readStream(plane: number, tile: number, signal?: AbortSignal): Promise<Bytes> {
    const [offset, length] = await locate(plane * perPlane + (isBanded ? 0 : tile));
    const rawBytes = tilePixels * samplesPerPixel;
    if (isBanded) return source.read(offset + tile * rawBytes, rawBytes, signal);
    // No codec doubles its input, so a longer tile is a damaged index.
    return source.read(offset, Math.min(length, 2 * rawBytes + 2 ** 20), signal);
  }

  const [lastOffset, lastLength] = await locate(planes.length * perPlane - 1);
  if (lastOffset + lastLength > source.size) throw cutOff(source);

  return {
    level,
    async readTile(column, row, signal) {
      const box = tileBox(level, column, row);
      const tile = row * columns + column;
      const streams = await Promise.all(planes.map((plane) => readStream(plane, tile, signal)));
      const isUnscanned = (await lengths(isBanded ? 0 : tile)) === 0;
      if (isUnscanned) return createRaster(box.width, box.height);
      signal?.throwIfAborted();
      try {
        const decoded = await Promise.all(streams.map((stream) => decode(stream, box.height)));
        return crop(mergePlanes(decoded), boxOfSize(box));
      } catch {
        const damaged = [scaleBox(box, level.scaleX, level.scaleY)];
        return { ...createRaster(box.width, box.height), damaged };
      }
    },
  };
}

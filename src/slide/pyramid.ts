import { LRUCache } from 'lru-cache';
import { type Box, boxOfSize, intersect, scaleBox } from './box';
import { checkTileSize, createRaster, crop, paste, type Raster } from './raster';
import { readInside } from './region';
import { resample } from './resample';
import type { Level, Plane, Slide, TileAddress } from './slide';

const SYNTHETIC_TILE_PX = 256;
const CACHE_BYTES = 96 * 2 ** 20;

/**
 * The same slide with a level for every halving, down to a single tile, and with a bounded cache
 * of decoded tiles. A level that the file lacks is made from the one above it.
 */
export function completePyramid(stored: Slide, cacheBytes = CACHE_BYTES): Slide {
  const levels = stored.levels.flatMap((level, index) => {
    const next = stored.levels[index + 1];
    const isLast = ({ width, height, scaleX }: Level): boolean =>
      next ? next.scaleX < scaleX * 3 : Math.max(width, height) <= SYNTHETIC_TILE_PX;
    const series = [level];
    while (!isLast(series[series.length - 1])) series.push(halved(series[series.length - 1]));
    return series;
  });

  const largestTile = Math.max(
    ...stored.levels.map((level) => 4 * level.tileWidth * level.tileHeight),
  );
  const cache = new LRUCache<string, Raster>({
    // A file that is one compressed strip would otherwise be decoded again for every read.
    maxSize: cacheBytes + (largestTile > cacheBytes / 2 ? largestTile : 0),
    sizeCalculation: (tile) => tile.data.length,
  });
  const pending = new Map<string, Promise<Raster>>();

  const slide: Slide = {
    ...stored,
    levels,
    async readTile(level, column, row, signal) {
      const key = `${level}/${column}/${row}`;
      // A read that another caller began can be shared, unless that caller gives up on it.
      const shared = pending.get(key);
      const known = cache.get(key) ?? (shared && (await shared.catch(() => undefined)));
      if (known) return known;
      signal?.throwIfAborted();
      const index = stored.levels.indexOf(levels[level]);
      const read =
        index >= 0
          ? stored.readTile(index, column, row, signal)
          : synthesise(slide, level, column, row, signal);
      pending.set(key, read);
      const tile = await read.finally(() => pending.delete(key));
      cache.set(key, tile);
      return tile;
    },
  };
  return slide;
}

function halved(level: Level): Level {
  return {
    width: Math.ceil(level.width / 2),
    height: Math.ceil(level.height / 2),
    tileWidth: SYNTHETIC_TILE_PX,
    tileHeight: SYNTHETIC_TILE_PX,
    scaleX: level.scaleX * 2,
    scaleY: level.scaleY * 2,
  };
}

/** The pixels of a level that one of its tiles covers. */
export function tileBox(level: Level, column: number, row: number): Box {
  const { tileWidth: width, tileHeight: height } = level;
  const box = intersect({ x: column * width, y: row * height, width, height }, boxOfSize(level));
  if (!box) throw new RangeError(`There is no tile at column ${column}, row ${row}.`);
  return box;
}

async function synthesise(
  slide: Slide,
  level: number,
  column: number,
  row: number,
  signal?: AbortSignal,
): Promise<Raster> {
  const box = tileBox(slide.levels[level], column, row);
  const doubled = scaleBox(box, 2);
  const above = slide.levels[level - 1];
  const tile = createRaster(box.width, box.height);
  // One quarter at a time: all at once, the top of a deep pyramid would hold the whole slide.
  for (const [x, y] of [
    [0, 0],
    [1, 0],
    [0, 1],
    [1, 1],
  ]) {
    const size = SYNTHETIC_TILE_PX;
    const quarter = { x: doubled.x + x * size, y: doubled.y + y * size, width: size, height: size };
    const inside = intersect(quarter, boxOfSize(above));
    if (!inside) continue;
    const pixels = await readInside(slide, level - 1, inside, signal);
    const [width, height] = [Math.ceil(inside.width / 2), Math.ceil(inside.height / 2)];
    const half = resample(pixels, scaleBox(boxOfSize({ width, height }), 2), width, height);
    paste(tile, half, (x * size) / 2, (y * size) / 2);
  }
  return tile;
}

/** Stands for a tile that cannot be decoded. */
export function damagedTile(level: Level, column: number, row: number): Raster {
  const box = tileBox(level, column, row);
  return {
    ...createRaster(box.width, box.height),
    damaged: [scaleBox(box, level.scaleX, level.scaleY)],
  };
}

/** Decodes a tile and cuts it to its level. Only a failure to decode counts as damage. */
export function decodedTile(
  level: Level,
  column: number,
  row: number,
  decode: () => Promise<Raster>,
): Promise<Raster> {
  const box = boxOfSize(tileBox(level, column, row));
  return Promise.resolve()
    .then(decode)
    .then(
      (tile) => crop(tile, box),
      () => damagedTile(level, column, row),
    );
}

/** As `decodedTile`, for one channel. Null stands for a tile that was not scanned. */
export async function decodedPlane(
  level: Level,
  { column, row }: TileAddress,
  decode: () => Promise<Plane | null>,
): Promise<Plane> {
  const { width, height } = tileBox(level, column, row);
  const empty = { width, height, values: new Uint8Array(width * height) };
  try {
    const plane = await decode();
    if (plane && (plane.width < width || plane.values.length < plane.width * height))
      throw new Error('too few samples');
    if (!plane) return empty;
    const values = plane.values.slice(0, width * height);
    for (let line = 1; line < height && plane.width > width; line++)
      values.set(
        plane.values.subarray(line * plane.width, line * plane.width + width),
        line * width,
      );
    return { width, height, values };
  } catch {
    return { ...empty, isDamaged: true };
  }
}

/** A whole stored level, which must be small. */
export function readWholeLevel(
  slide: Pick<Slide, 'levels' | 'readTile'>,
  level = 0,
): Promise<Raster> {
  const { width, height } = slide.levels[level];
  checkTileSize(width, height);
  return readInside(slide, level, boxOfSize({ width, height }));
}

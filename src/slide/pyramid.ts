import { type Box, boxOfSize, cellsCovering, intersect, scaleBox } from './box';
import { checkTileSize, createRaster, crop, paste, type Raster } from './raster';
import { joinTiles, readInside } from './region';
import { resample } from './resample';
import type { Level, Plane, Slide, TileAddress } from './slide';
import { recycle } from './spare-memory';
import { giveAway, TileCache, type TileSource } from './tile-cache';

const SYNTHETIC_TILE_PX = 256;
const MOST_PIXELS_HALVED_AT_ONCE = 2 ** 20;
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
  // A file that is one compressed strip would otherwise be decoded again for every read.
  const cache = new TileCache(cacheBytes + (largestTile > cacheBytes / 2 ? largestTile : 0));
  const findStored = (level: number): number => stored.levels.indexOf(levels[level]);

  const locate = (
    level: number,
    column: number,
    row: number,
    signal?: AbortSignal,
  ): TileSource => ({
    key: `${level}/${column}/${row}`,
    async load() {
      signal?.throwIfAborted();
      return findStored(level) >= 0
        ? stored.readTile(findStored(level), column, row, signal)
        : synthesise(slide, level, column, row, signal);
    },
  });

  const slide: Slide = {
    ...stored,
    levels,
    readTile: (level, column, row, signal) => cache.read(locate(level, column, row, signal)),
    readBox(level, box, signal) {
      // A whole made tile takes four stored ones, most of which a patch has no use for.
      const isJustBelowStored = findStored(level) < 0 && findStored(level - 1) >= 0;
      if (isJustBelowStored && box.width * box.height <= MOST_PIXELS_HALVED_AT_ONCE)
        return halveFromAbove(slide, level, box, signal);
      return joinTiles(levels[level], box, (column, row, look) =>
        cache.visit(locate(level, column, row, signal), look),
      );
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

async function halveFromAbove(
  slide: Slide,
  level: number,
  box: Box,
  signal?: AbortSignal,
): Promise<Raster> {
  const above = intersect(scaleBox(box, 2), boxOfSize(slide.levels[level - 1])) as Box;
  const pixels = await readInside(slide, level - 1, above, signal);
  const half = resample(pixels, scaleBox(boxOfSize(box), 2), box.width, box.height);
  recycle(pixels.data.buffer);
  return half;
}

async function synthesise(
  slide: Slide,
  level: number,
  column: number,
  row: number,
  signal?: AbortSignal,
): Promise<Raster> {
  const box = tileBox(slide.levels[level], column, row);
  const tile = createRaster(box.width, box.height);
  const side = SYNTHETIC_TILE_PX / 2;
  // One quarter at a time: all at once, the top of a deep pyramid would hold the whole slide.
  for (const [x, y] of cellsCovering(box, side)) {
    const quarter = intersect({ x: x * side, y: y * side, width: side, height: side }, box) as Box;
    const half = await halveFromAbove(slide, level, quarter, signal);
    paste(tile, half, quarter.x - box.x, quarter.y - box.y);
    recycle(half.data.buffer);
  }
  return giveAway(tile);
}

/** Stands for a tile that cannot be decoded. */
export function damagedTile(level: Level, column: number, row: number): Raster {
  const box = tileBox(level, column, row);
  return {
    ...createRaster(box.width, box.height),
    damaged: [scaleBox(box, level.scaleX, level.scaleY)],
  };
}

/** Decodes a tile and cuts it to its level. Only a failure to decode counts as damage. `decode` must keep no hold on its result. */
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
      (tile) => giveAway(crop(tile, box)),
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

/** Tiles of length zero. */

import { range } from 'd3-array';
import {
  type Box,
  boxAround,
  boxOfSize,
  cellsCovering,
  cornersOf,
  encloses,
  intersect,
  scaleBox,
  snapOutwards,
} from '../box';
import { tileBox } from '../pyramid';
import type { Raster } from '../raster';
import { readInside } from '../region';
import { resample } from '../resample';
import { type Directory, readNumbers } from './directories';
import type { TiffImage } from './tiff-image';

const TILE_LENGTHS = 325;

/** The box of the stored tiles, if that is not all. OpenSlide 4.0.1 reports it, and QuPath then crops to it. */
export async function findStoredBounds(image: Directory): Promise<Box | undefined> {
  const { source, tags, width, height, littleEndian } = image;
  const tileWidth = tags.getValue('TileWidth');
  const tileHeight = tags.getValue('TileLength');
  if (!tileWidth || !tileHeight) return undefined;
  const deferred = tags.deferredArrays.get(TILE_LENGTHS);
  const readLengths = async (first: number, count: number): Promise<number[]> =>
    deferred
      ? readNumbers(source, deferred, first, count, littleEndian)
      : Array.from<number, number>(await tags.loadValue(TILE_LENGTHS), Number).slice(
          first,
          first + count,
        );
  const columns = Math.ceil(width / tileWidth);
  const count = columns * Math.ceil(height / tileHeight);
  // Two opposite corners spare most files the reading of the whole list.
  const corners = await Promise.all([readLengths(0, 1), readLengths(count - 1, 1)]);
  if (!corners.flat().includes(0)) return undefined;
  const lengths = await readLengths(0, count);
  const level = { width, height, tileWidth, tileHeight, scaleX: 1, scaleY: 1 };
  const stored = range(lengths.length).filter((at) => lengths[at] > 0);
  const bounds = boxAround(
    stored.flatMap((at) => cornersOf(tileBox(level, at % columns, Math.floor(at / columns)))),
  );
  return stored.length === 0 || encloses(bounds, boxOfSize(image)) ? undefined : bounds;
}

/** The same part of the slide, in the pixels of the level above. */
function findBoxAbove(images: TiffImage[], level: number, box: Box): Box {
  const own = images[level].level;
  const above = images[level - 1].level;
  return scaleBox(box, own.scaleX / above.scaleX, own.scaleY / above.scaleY);
}

async function holdsPixels(images: TiffImage[], level: number, box: Box): Promise<boolean> {
  const { level: grid, isStored } = images[level];
  const inside = intersect(box, boxOfSize(grid));
  if (!inside) return false;
  const cells = cellsCovering(inside, grid.tileWidth, grid.tileHeight);
  if ((await Promise.all(cells.map((cell) => isStored(...cell)))).includes(true)) return true;
  return level > 0 && holdsPixels(images, level - 1, findBoxAbove(images, level, inside));
}

/** Some Aperio encoders drop tiles of smaller levels. Only what is empty in every finer level too is glass. */
export async function readFilledTile(
  images: TiffImage[],
  level: number,
  column: number,
  row: number,
  signal?: AbortSignal,
): Promise<Raster> {
  const image = images[level];
  const box = tileBox(image.level, column, row);
  const isDropped =
    level > 0 && !(await image.isStored(column, row)) && (await holdsPixels(images, level, box));
  if (!isDropped) return image.readTile(column, row, signal);
  const window = findBoxAbove(images, level, box);
  const needed = intersect(snapOutwards(window), boxOfSize(images[level - 1].level)) as Box;
  const finer = {
    levels: images.map((each) => each.level),
    readTile: (above: number, across: number, down: number) =>
      readFilledTile(images, above, across, down, signal),
  };
  const pixels = await readInside(finer, level - 1, needed);
  return resample(
    pixels,
    { ...window, x: window.x - needed.x, y: window.y - needed.y },
    box.width,
    box.height,
  );
}

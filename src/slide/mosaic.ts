/** Levels that are made of overlapping pieces at any places, as a camera leaves them. */

import { LRUCache } from 'lru-cache';
import { type Box, intersect, type Point, scaleBox, snapOutwards } from './box';
import { FileError } from './file-error';
import { tileBox } from './pyramid';
import { createRaster, type Raster } from './raster';
import type { Level, Plane, Samples } from './slide';

const TILE_PX = 512;
const CACHE_BYTES = 64 * 2 ** 20;

/** Its box is in the level's pixels, and may be fractional. */
export interface Piece<Image> extends Box {
  image: Image;
  /** Where in its image it begins, if not at the corner. */
  from?: Point;
}

export function createMosaicLevel(width: number, height: number, scale: number): Level {
  return { width, height, tileWidth: TILE_PX, tileHeight: TILE_PX, scaleX: scale, scaleY: scale };
}

/**
 * An image lies under several tiles, and is decoded once. Null stands for one that cannot be
 * decoded. One that cannot be read throws, and is tried again.
 */
export function cacheImages<Image extends object | number, Decoded extends Raster | Plane>(
  decode: (image: Image) => Promise<Decoded>,
): (image: Image) => Promise<Decoded | null> {
  const cache = new LRUCache<Image, Decoded>({
    maxSize: CACHE_BYTES,
    sizeCalculation: (decoded: Raster | Plane) =>
      ('data' in decoded ? decoded.data : decoded.values).byteLength || 1,
  });
  const pending = new Map<Image, Promise<Decoded | null>>();
  async function load(image: Image): Promise<Decoded | null> {
    try {
      const decoded = await decode(image);
      cache.set(image, decoded);
      return decoded;
    } catch (error) {
      if (error instanceof FileError) throw error;
      return null;
    }
  }
  return async (image) => {
    const known = cache.get(image) ?? pending.get(image);
    if (known) return known;
    const loading = load(image).finally(() => pending.delete(image));
    pending.set(image, loading);
    return loading;
  };
}

/** A pixel along one axis: the two source pixels around it, the second one's weight, and how much of it is covered. */
interface Tap {
  before: number;
  after: number;
  weight: number;
  cover: number;
}

function listTaps(
  first: number,
  count: number,
  place: number,
  length: number,
  from: number,
  limit: number,
): Tap[] {
  const clamp = (at: number): number =>
    Math.min(Math.max(at, Math.floor(from), 0), Math.ceil(from + length) - 1, limit - 1);
  return Array.from({ length: count }, (_, index) => {
    const pixel = first + index;
    const source = pixel - place + from;
    return {
      before: clamp(Math.floor(source)),
      after: clamp(Math.floor(source) + 1),
      weight: source - Math.floor(source),
      cover: Math.min(pixel + 1, place + length) - Math.max(pixel, place),
    };
  });
}

/** Adds a piece beneath what is there. `sums` holds red, green, blue and cover for each pixel of `box`. */
function underlay(sums: Float32Array, box: Box, piece: Piece<unknown>, image: Raster): void {
  const part = intersect(snapOutwards(piece), box);
  if (!part) return;
  const [fromX, fromY] = piece.from ?? [0, 0];
  const columns = listTaps(part.x, part.width, piece.x, piece.width, fromX, image.width);
  const rows = listTaps(part.y, part.height, piece.y, piece.height, fromY, image.height);
  const { data } = image;
  for (const [line, row] of rows.entries()) {
    const upper = 4 * row.before * image.width;
    const lower = 4 * row.after * image.width;
    let to = 4 * ((part.y - box.y + line) * box.width + part.x - box.x);
    for (const { before, after, weight, cover } of columns) {
      const share = Math.min(cover * row.cover, 1 - sums[to + 3]);
      for (let channel = 0; channel < 3 && share > 0; channel++) {
        const left = 4 * before + channel;
        const right = 4 * after + channel;
        const above = data[upper + left] + weight * (data[upper + right] - data[upper + left]);
        const below = data[lower + left] + weight * (data[lower + right] - data[lower + left]);
        sums[to + channel] += share * (above + row.weight * (below - above));
      }
      sums[to + 3] += Math.max(share, 0);
      to += 4;
    }
  }
}

/** One tile of a level, white where no piece lies. */
export async function drawMosaic<Image>(
  level: Level,
  [column, row]: Point,
  findPieces: (box: Box) => Piece<Image>[],
  readImage: (image: Image) => Promise<Raster | null>,
): Promise<Raster> {
  const box = tileBox(level, column, row);
  const tile = createRaster(box.width, box.height);
  const pieces = findPieces(box);
  if (pieces.length === 0) return tile;
  const images = await Promise.all(pieces.map(({ image }) => readImage(image)));
  const sums = new Float32Array(tile.data.length);
  const damaged: Box[] = [];
  for (const [index, piece] of pieces.entries()) {
    const image = images[index];
    if (image && !image.damaged) underlay(sums, box, piece, image);
    else damaged.push(scaleBox(intersect(piece, box) ?? box, level.scaleX));
  }
  for (let at = 0; at < sums.length; at += 4)
    for (let channel = 0; channel < 3; channel++)
      tile.data[at + channel] = sums[at + channel] + 255 * (1 - sums[at + 3]);
  return damaged.length > 0 ? { ...tile, damaged } : tile;
}

/** As `drawMosaic` for one of the interleaved samples. Stored values must stay as they are, so pieces move to whole pixels. */
export async function drawMosaicPlane<Image>(
  level: Level,
  [column, row]: Point,
  findPieces: (box: Box) => Piece<Image>[],
  readImage: (image: Image) => Promise<Plane | null>,
  { sample, createValues }: { sample: number; createValues(length: number): Samples },
): Promise<Plane> {
  const box = tileBox(level, column, row);
  const values = createValues(box.width * box.height);
  const pieces = findPieces(box).reverse();
  const images = await Promise.all(pieces.map(({ image }) => readImage(image)));
  for (const [index, piece] of pieces.entries()) {
    const image = images[index];
    if (!image) continue;
    const { width, height } = image;
    const place = { x: Math.round(piece.x), y: Math.round(piece.y), width, height };
    const part = intersect(place, box);
    const perPixel = image.values.length / (width * height);
    for (let y = 0; part && y < part.height; y++) {
      const from = (part.y - place.y + y) * width + part.x - place.x;
      const to = (part.y - box.y + y) * box.width + part.x - box.x;
      for (let x = 0; x < part.width; x++)
        values[to + x] = image.values[(from + x) * perPixel + sample];
    }
  }
  return { width: box.width, height: box.height, values, isDamaged: images.includes(null) };
}

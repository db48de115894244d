/** A BIF's levels, put together from its stored tiles. */

import { max } from 'd3-array';
import { boxOfSize, cellsCovering, type Point, scaleBox } from '../box';
import { indexBoxes } from '../box-index';
import { cacheImages, createMosaicLevel, drawMosaic, type Piece } from '../mosaic';
import { once } from '../once';
import { tileBox } from '../pyramid';
import type { Raster } from '../raster';
import type { Slide } from '../slide';
import type { PlacedTile } from './tile-places';

const MOST_PROBED_TILES = 8;
const PROBES_A_SIDE = 24;
/** One reading of a level is believed once the other's error is this many times its own. */
const DECISIVE = 1.5;

interface StoredTiles {
  numberOf(level: number, cell: Point): number;
  read(image: number): Promise<Raster | null>;
  /** Of a pixel of a stored level. */
  readGreen(level: number, pixel: Point): Promise<number>;
}

function numberTiles({ levels, readTile }: Slide): StoredTiles {
  const countColumns = (level: number): number =>
    Math.ceil(levels[level].width / levels[level].tileWidth);
  // An image's number counts its level fastest, and then its column and row.
  const numberOf = (level: number, [column, row]: Point): number =>
    (row * countColumns(level) + column) * levels.length + level;
  const read = cacheImages((image: number) => {
    const [level, cell] = [image % levels.length, Math.floor(image / levels.length)];
    return readTile(level, cell % countColumns(level), Math.floor(cell / countColumns(level)));
  });
  async function readGreen(level: number, [x, y]: Point): Promise<number> {
    const { tileWidth, tileHeight } = levels[level];
    const tile = await read(
      numberOf(level, [Math.floor(x / tileWidth), Math.floor(y / tileHeight)]),
    );
    return (
      tile?.data[4 * (Math.floor(y % tileHeight) * tile.width + Math.floor(x % tileWidth)) + 1] ??
      255
    );
  }
  return { numberOf, read, readGreen };
}

/**
 * Roche's white paper says that a DP's smaller levels are made from the stitched picture, but other readers have found
 * the overlap still in them. So the pixels are asked: is a tile found on level 1 at its place, or where it is stored?
 */
async function keepsOverlap(
  { readGreen }: StoredTiles,
  tiles: PlacedTile[],
  scale: number,
): Promise<boolean> {
  const moved = tiles.filter(
    ({ x, y, width, height, cell }) => cell[0] * width - x + cell[1] * height - y >= 2 * scale,
  );
  const step = Math.ceil(moved.length / MOST_PROBED_TILES);
  for (const { x, y, width, height, cell } of moved
    .filter((_, at) => (moved.length - 1 - at) % step === 0)
    .reverse()) {
    const [left, top] = [cell[0] * width, cell[1] * height];
    let [placedError, storedError] = [0, 0];
    for (let probe = 0; probe < PROBES_A_SIDE ** 2; probe++) {
      const across = ((probe % PROBES_A_SIDE) * width) / PROBES_A_SIDE;
      const down = (Math.floor(probe / PROBES_A_SIDE) * height) / PROBES_A_SIDE;
      const green = await readGreen(0, [left + across, top + down]);
      placedError += Math.abs(
        green - (await readGreen(1, [(x + across) / scale, (y + down) / scale])),
      );
      storedError += Math.abs(
        green - (await readGreen(1, [(left + across) / scale, (top + down) / scale])),
      );
    }
    if (placedError > DECISIVE * storedError) return true;
    if (storedError > DECISIVE * placedError) return false;
  }
  return false;
}

/** The iScan scanners shrink the smaller levels with the overlap in them, so each tile is cut out of those again. */
export function stitch(
  stored: Slide,
  tiles: PlacedTile[],
  scales: number[],
  isDp: boolean,
): Pick<Slide, 'width' | 'height' | 'levels' | 'readTile'> {
  const right = max(tiles, ({ x, width }) => x + width) ?? 0;
  const bottom = max(tiles, ({ y, height }) => y + height) ?? 0;
  const levels = scales.map((scale) =>
    createMosaicLevel(Math.ceil(right / scale), Math.ceil(bottom / scale), scale),
  );
  const images = numberTiles(stored);
  function shrink({ cell: [column, row], ...box }: PlacedTile, level: number): Piece<number> {
    const scale = scales[level];
    const place = scaleBox(box, 1 / scale);
    return {
      ...place,
      from: [(column % scale) * place.width, (row % scale) * place.height],
      image: images.numberOf(level, [Math.floor(column / scale), Math.floor(row / scale)]),
    };
  }
  const hasOverlap = once(async () => !isDp || keepsOverlap(images, tiles, scales[1]));
  async function listPieces(level: number): Promise<Piece<number>[]> {
    if (level === 0 || (await hasOverlap())) return tiles.map((tile) => shrink(tile, level));
    const own = stored.levels[level];
    return cellsCovering(boxOfSize(own), own.tileWidth, own.tileHeight).map((cell) => ({
      ...tileBox(own, ...cell),
      image: images.numberOf(level, cell),
    }));
  }
  const finders = scales.map((_, level) => once(async () => indexBoxes(await listPieces(level))));
  return {
    width: levels[0].width,
    height: levels[0].height,
    levels,
    readTile: async (level, column, row) =>
      drawMosaic(levels[level], [column, row], await finders[level](), images.read),
  };
}

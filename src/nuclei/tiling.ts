import { sum } from 'd3-array';
import type { NucleiCard } from '../nn/model-card';
import { rectangle } from '../objects/geometry';
import { intersects } from '../objects/predicates';
import { type Box, cellsCovering, grow, intersect, scaleBox, snapOutwards } from '../slide/box';
import { downsampleOf } from '../slide/region';
import { boundsOfTerrain, type Terrain } from '../tissue/tiler';
import { tissueBounds } from '../tissue/tissue-mask';

/** Nuclei are looked for this far beyond the mask, which is coarse and misses lone cells. */
export const TISSUE_REACH_UM = 12;

export interface NucleiTile {
  /** Stays the same from run to run, so that a job can be resumed. */
  key: string;
  /** The tile answers for the nuclei whose centres lie here. */
  core: Box;
  /** What the network sees, in pixels at its own scale: the core and a margin. */
  patch: Box;
}

/** The tile for a cell, which is in the network's pixels. Glass gets none, and a tile is trimmed to its tissue. */
function fitTile(
  terrain: Terrain,
  card: NucleiCard,
  cell: Box,
): Omit<NucleiTile, 'key'> | undefined {
  const downsample = downsampleOf(terrain.slide, card.network);
  const reach = (TISSUE_REACH_UM / card.network.mpp) * downsample;
  const core = scaleBox(cell, downsample);
  const bounds = boundsOfTerrain(terrain);
  const inScope = bounds && intersect(core, bounds);
  const tissue = inScope && tissueBounds(terrain.mask, grow(inScope, reach));
  const wanted = tissue && intersect(grow(tissue, reach), inScope);
  if (!wanted || (terrain.scope && !intersects(rectangle(wanted), terrain.scope))) return undefined;
  const full = grow(cell, card.marginPx);
  const needed = grow(scaleBox(wanted, 1 / downsample), card.marginPx);
  return { core, patch: card.sizeStepPx ? trim(full, needed, card.sizeStepPx) : full };
}

/** The squares of a grid that meet the scope, with their columns and rows. */
function listCells(terrain: Terrain, card: NucleiCard, side: number): { key: string; cell: Box }[] {
  const bounds = boundsOfTerrain(terrain);
  if (!bounds) return [];
  return cellsCovering(bounds, side * downsampleOf(terrain.slide, card.network)).map(
    ([column, row]) => ({
      key: `${column},${row}`,
      cell: { x: column * side, y: row * side, width: side, height: side },
    }),
  );
}

const sideOfCells = ({ network, marginPx }: NucleiCard): number =>
  network.patchSizePx - 2 * marginPx;

/** Tiles of the card's size that cover the tissue in scope. */
export function planTiles(terrain: Terrain, card: NucleiCard): NucleiTile[] {
  return listCells(terrain, card, sideOfCells(card)).flatMap(({ key, cell }) => {
    const tile = fitTile(terrain, card, cell);
    return tile ? { key, ...tile } : [];
  });
}

/** Trims in whole steps, so that the network's strides fall on the same pixels either way. */
function trim(full: Box, needed: Box, step: number): Box {
  const local = snapOutwards({ ...needed, x: needed.x - full.x, y: needed.y - full.y }, step);
  return { ...local, x: local.x + full.x, y: local.y + full.y };
}

function halve(cell: Box): [Box, Box] {
  const isWide = cell.width > cell.height;
  const first = isWide ? { ...cell, width: cell.width / 2 } : { ...cell, height: cell.height / 2 };
  return [
    first,
    isWide ? { ...first, x: cell.x + first.width } : { ...first, y: cell.y + first.height },
  ];
}

export const countPixels = (tiles: NucleiTile[]): number =>
  sum(tiles, ({ patch }) => patch.width * patch.height);

/** No tile is over one cell tall: two would save 2% of the time, for 60 MB more in each worker. Smaller tiles save nothing. */
const CELLS_ACROSS = { most: 2, least: 0.5 };

/** Only our own decoder is blind to a tile's size, and halved cells must stay on the network's strides. */
export const takesAnyTiling = (card: NucleiCard): boolean =>
  card.decoder.name === 'offsets' &&
  card.sizeStepPx !== undefined &&
  (CELLS_ACROSS.least * sideOfCells(card)) % card.sizeStepPx === 0;

/**
 * Covers the same ground as `planTiles` with fewer pixels. Solid tissue gets wide tiles,
 * which have less margin, and a tile is halved wherever that leaves out more glass than it adds margin.
 */
export function planFewestPixels(terrain: Terrain, card: NucleiCard): NucleiTile[] {
  const side = sideOfCells(card);
  function cover(key: string, cell: Box): NucleiTile[] {
    const tile = fitTile(terrain, card, cell);
    if (!tile) return [];
    const whole = [{ key, ...tile }];
    if (cell.width <= CELLS_ACROSS.least * side) return whole;
    const parts = coverHalves(key, cell);
    return countPixels(parts) < countPixels(whole) ? parts : whole;
  }
  function coverHalves(key: string, cell: Box): NucleiTile[] {
    return halve(cell).flatMap((half, index) => cover(`${key}/${index}`, half));
  }
  return listCells(terrain, card, CELLS_ACROSS.most * side).flatMap(({ key, cell }) =>
    coverHalves(`large ${key}`, cell),
  );
}

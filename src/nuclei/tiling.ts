import { groups } from 'd3-array';
import type { NucleiCard } from '../nn/model-card';
import { rectangle } from '../objects/geometry';
import { intersects } from '../objects/predicates';
import {
  type Box,
  boxAround,
  cellsCovering,
  cornersOf,
  grow,
  intersect,
  scaleBox,
  snapOutwards,
} from '../slide/box';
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

/** Tiles that cover the tissue in scope. Glass gets none, and a tile is trimmed to its tissue. */
export function planTiles(terrain: Terrain, card: NucleiCard): NucleiTile[] {
  const bounds = boundsOfTerrain(terrain);
  if (!bounds) return [];
  const { mpp, patchSizePx } = card.network;
  const downsample = downsampleOf(terrain.slide, { mpp });
  const reach = (TISSUE_REACH_UM / mpp) * downsample;
  const side = patchSizePx - 2 * card.marginPx;
  return cellsCovering(bounds, side * downsample).flatMap(([column, row]) => {
    const cell = { x: column * side, y: row * side, width: side, height: side };
    const core = scaleBox(cell, downsample);
    const inScope = intersect(core, bounds);
    const tissue = inScope && tissueBounds(terrain.mask, grow(inScope, reach));
    const wanted = tissue && intersect(grow(tissue, reach), inScope);
    if (!wanted || (terrain.scope && !intersects(rectangle(wanted), terrain.scope))) return [];
    const full = grow(cell, card.marginPx);
    const needed = grow(scaleBox(wanted, 1 / downsample), card.marginPx);
    return {
      key: `${column},${row}`,
      core,
      patch: card.sizeStepPx ? trim(full, needed, card.sizeStepPx) : full,
    };
  });
}

/** Trims in whole steps, so that the network's strides fall on the same pixels either way. */
function trim(full: Box, needed: Box, step: number): Box {
  const local = snapOutwards({ ...needed, x: needed.x - full.x, y: needed.y - full.y }, step);
  return { ...local, x: local.x + full.x, y: local.y + full.y };
}

/**
 * Each square of four untrimmed tiles as one, which spares the network their inner margins: an
 * eighth of its work. Only for a network that takes any size.
 */
export function joinInFours(
  tiles: NucleiTile[],
  { network, marginPx, sizeStepPx }: NucleiCard,
): NucleiTile[] {
  const side = network.patchSizePx - 2 * marginPx;
  if (!sizeStepPx || side % sizeStepPx !== 0) return tiles;
  const isWhole = ({ patch }: NucleiTile): boolean =>
    patch.width === network.patchSizePx && patch.height === network.patchSizePx;
  const findSquare = ({ patch }: NucleiTile): string =>
    [patch.x, patch.y].map((at) => Math.floor((at + marginPx) / (2 * side))).join();
  const joined = groups(tiles.filter(isWhole), findSquare).flatMap(([, square]) => {
    if (square.length < 4) return square;
    const around = (part: 'core' | 'patch'): Box =>
      boxAround(square.flatMap((tile) => cornersOf(tile[part])));
    return {
      key: square.map(({ key }) => key).join('+'),
      core: around('core'),
      patch: around('patch'),
    };
  });
  return [...joined, ...tiles.filter((tile) => !isWhole(tile))];
}

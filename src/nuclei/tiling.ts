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

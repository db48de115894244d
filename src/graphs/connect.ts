import type { EdgeRule } from '../nn/model-card';
import type { Positions } from '../objects/positions';
import { delaunayEdges } from './delaunay';
import type { Edges } from './graph';
import { latticeEdges } from './lattice';
import { nearestEdges } from './nearest';
import { radiusEdges } from './radius';

/** The edges that a card or a layer asks for. Only a radius needs the pixel size. */
export function connect(positions: Positions, rule: EdgeRule, mpp: number | null): Edges {
  switch (rule.kind) {
    case 'lattice':
      return latticeEdges(positions);
    case 'nearest':
      return nearestEdges(positions, rule.k);
    case 'delaunay':
      if (rule.longestUm === undefined) return delaunayEdges(positions);
      return delaunayEdges(positions, inPixels(rule.longestUm, mpp));
    case 'radius':
      return radiusEdges(positions, inPixels(rule.radiusUm, mpp));
  }
}

function inPixels(um: number, mpp: number | null): number {
  if (mpp === null)
    throw new Error(`edges of up to ${um} µm need the pixel size, which is not known.`);
  return um / mpp;
}

import type { Positions } from '../objects/positions';
import { spacingOf } from '../objects/positions';
import type { Edges } from './graph';
import { radiusEdges } from './radius';

/** Joins each patch to the eight around it. */
export function latticeEdges(positions: Positions, spacing = spacingOf(positions) ?? 0): Edges {
  return radiusEdges(positions, spacing * Math.SQRT2 * 1.001);
}

import { distance } from '../objects/geometry';
import { type Edges, indexPositions, type Positions, pointAt } from './graph';
import { radiusEdges } from './radius';

const SAMPLED_NODES = 1000;

/** The usual distance from a node to its nearest neighbour; null with fewer than two places. */
export function spacingOf(positions: Positions): number | null {
  const count = positions.length / 2;
  if (count < 2) return null;
  const index = indexPositions(positions);
  const gaps: number[] = [];
  for (let node = 0; node < count; node += Math.ceil(count / SAMPLED_NODES)) {
    const point = pointAt(positions, node);
    const away = (other: number): number => distance(point, pointAt(positions, other));
    gaps.push(...index.neighbors(...point, 1, Infinity, (other) => away(other) > 0).map(away));
  }
  return gaps.sort((a, b) => a - b)[(gaps.length - 1) >> 1] ?? null;
}

/** Joins each patch to the eight around it. */
export function latticeEdges(positions: Positions, spacing = spacingOf(positions) ?? 0): Edges {
  return radiusEdges(positions, spacing * Math.SQRT2 * 1.001);
}

import Flatbush from 'flatbush';
import type { Point } from '../slide/box';
import { distance } from './geometry';

/** x, y of each object. */
export type Positions = Float64Array;

export const pointAt = (positions: Positions, node: number): Point => [
  positions[2 * node],
  positions[2 * node + 1],
];

export function indexPositions(positions: Positions): Flatbush {
  const index = new Flatbush(positions.length / 2);
  for (let at = 0; at < positions.length; at += 2) index.add(positions[at], positions[at + 1]);
  index.finish();
  return index;
}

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

import Flatbush from 'flatbush';
import type { Point } from '../slide/box';

/** x, y of each node. */
export type Positions = Float64Array;

/** Undirected edges as pairs of node numbers, each edge once. */
export type Edges = Uint32Array;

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

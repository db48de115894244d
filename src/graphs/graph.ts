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

/** Pairs of nodes in any direction, less loops and repeats. */
export function undirected(pairs: ArrayLike<number>, count: number): Edges {
  const keys = new Float64Array(pairs.length / 2).map((_, at) => {
    const [a, b] = [pairs[2 * at], pairs[2 * at + 1]];
    return a === b ? -1 : Math.min(a, b) * count + Math.max(a, b);
  });
  const distinct = keys.sort().filter((key, at) => key >= 0 && key !== keys[at - 1]);
  return new Uint32Array(2 * distinct.length).map((_, at) =>
    at % 2 === 0 ? distinct[at >> 1] / count : distinct[at >> 1] % count,
  );
}

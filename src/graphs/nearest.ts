import { indexPositions, type Positions, pointAt } from '../objects/positions';
import { type Edges, undirected } from './graph';

/** Joins each node to its `k` nearest. A node that many others choose has more than `k` edges. */
export function nearestEdges(positions: Positions, k: number): Edges {
  const count = positions.length / 2;
  if (count < 2) return new Uint32Array();
  const index = indexPositions(positions);
  const pairs: number[] = [];
  for (let node = 0; node < count; node++) {
    const isOther = (other: number): boolean => other !== node;
    for (const other of index.neighbors(...pointAt(positions, node), k, Infinity, isOther))
      pairs.push(node, other);
  }
  return undirected(pairs, count);
}

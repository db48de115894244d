import { distance } from '../objects/geometry';
import { indexPositions, type Positions, pointAt } from '../objects/positions';
import type { Edges } from './graph';

const MAX_EDGES = 10_000_000;

export function radiusEdges(positions: Positions, radius: number): Edges {
  if (positions.length === 0) return new Uint32Array();
  const index = indexPositions(positions);
  const edges: number[] = [];
  for (let node = 0; node < positions.length / 2; node++) {
    const [x, y] = pointAt(positions, node);
    for (const other of index.search(x - radius, y - radius, x + radius, y + radius)) {
      if (other > node && distance([x, y], pointAt(positions, other)) <= radius)
        edges.push(node, other);
    }
    if (edges.length > 2 * MAX_EDGES)
      throw new Error('That radius gives over 10 million edges. Choose a smaller one.');
  }
  return Uint32Array.from(edges);
}

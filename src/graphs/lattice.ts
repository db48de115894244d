import { indexPositions, type Positions, pointAt, spacingOf } from '../objects/positions';
import type { Edges } from './graph';
import { radiusEdges } from './radius';

/** Joins each patch to the eight around it. */
export function latticeEdges(positions: Positions, spacing = spacingOf(positions) ?? 0): Edges {
  return radiusEdges(positions, spacing * Math.SQRT2 * 1.001);
}

/**
 * For each patch, the rows of the 3 × 3 patches around it, one side apart however much they overlap.
 * Its own row stands for one that is missing.
 */
export function listSurroundings(positions: Positions, side: number): Int32Array {
  const index = indexPositions(positions);
  return new Int32Array((9 * positions.length) / 2).map((_, at) => {
    const row = Math.floor(at / 9);
    const [x, y] = pointAt(positions, row);
    const across = x + ((at % 3) - 1) * side;
    const down = y + (Math.floor((at % 9) / 3) - 1) * side;
    return index.neighbors(across, down, 1, side / 2)[0] ?? row;
  });
}

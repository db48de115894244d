import { centreAt } from '../objects/chunk';
import { buildChunks } from '../objects/chunk-builder';
import type { Columns } from '../objects/columns';
import { distance } from '../objects/geometry';
import { type Positions, pointAt, spacingOf } from '../objects/positions';
import type { SlideObject } from '../objects/slide-object';
import { countObjects, type ObjectTable } from '../objects/table';
import { delaunayEdges } from './delaunay';
import type { Edges } from './graph';
import { latticeEdges } from './lattice';

export function positionsOf(table: ObjectTable): Positions {
  const positions = new Float64Array(2 * countObjects(table));
  let at = 0;
  for (const chunk of table) {
    for (let row = 0; row < chunk.count; row++, at += 2) positions.set(centreAt(chunk, row), at);
  }
  return positions;
}

/** Cells farther apart than this are not neighbours, even with nothing between them. */
export const MAX_CELL_GAP_UM = 35;

/** The graph that suits the nodes: a lattice for patches, Delaunay's for anything else. */
export function naturalEdges(positions: Positions, arePatches: boolean, mpp: number | null): Edges {
  if (arePatches) return latticeEdges(positions);
  return delaunayEdges(positions, mpp ? MAX_CELL_GAP_UM / mpp : 4 * (spacingOf(positions) ?? 0));
}

/** Edges as lines, so that they are drawn and exported like any other object. */
export function edgeTable(positions: Positions, edges: Edges, columns: Columns = {}): ObjectTable {
  const entries = Object.entries(columns);
  function* lines(): Generator<SlideObject> {
    for (let at = 0; at < edges.length; at += 2) {
      const points = [pointAt(positions, edges[at]), pointAt(positions, edges[at + 1])];
      if (distance(points[0], points[1]) === 0) continue;
      const measurements = Object.fromEntries(
        entries.map(([name, values]) => [name, values[at / 2]]),
      );
      yield { type: 'detection', geometry: [{ role: 'line', points }], measurements };
    }
  }
  return buildChunks(lines());
}

export function nodeTable(positions: Positions): ObjectTable {
  return buildChunks(
    Array.from({ length: positions.length / 2 }, (_, node) => ({
      type: 'detection',
      geometry: [{ role: 'points', points: [pointAt(positions, node)] }],
    })),
  );
}

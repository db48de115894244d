import Delaunator from 'delaunator';
import { distance } from '../objects/geometry';
import { type Positions, pointAt } from '../objects/positions';
import type { Edges } from './graph';

export function delaunayEdges(positions: Positions, maxLength = Infinity): Edges {
  const edges: number[] = [];
  const add = (a: number, b: number): void => {
    if (distance(pointAt(positions, a), pointAt(positions, b)) <= maxLength) edges.push(a, b);
  };
  if (positions.length < 4) return new Uint32Array();
  const { triangles, halfedges, hull } = new Delaunator(positions);
  for (let edge = 0; edge < triangles.length; edge++) {
    if (edge > halfedges[edge])
      add(triangles[edge], triangles[edge % 3 === 2 ? edge - 2 : edge + 1]);
  }
  // Points on one line have no triangles. The hull then lists them in order.
  if (triangles.length === 0) for (let i = 1; i < hull.length; i++) add(hull[i - 1], hull[i]);
  return Uint32Array.from(edges);
}

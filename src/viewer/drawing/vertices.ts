import {
  distance,
  distanceToSegment,
  type Geometry,
  isRing,
  segmentsOf,
} from '../../objects/geometry';
import type { Point } from '../../slide/box';

export interface Vertex {
  path: number;
  index: number;
}

function nearest(
  geometry: Geometry,
  gapsOf: (path: Geometry[number]) => number[],
  tolerance: number,
): Vertex | null {
  let [best, least]: [Vertex | null, number] = [null, tolerance];
  geometry.forEach((part, path) => {
    gapsOf(part).forEach((gap, index) => {
      if (gap <= least) [best, least] = [{ path, index }, gap];
    });
  });
  return best;
}

function splice(
  geometry: Geometry,
  { path, index }: Vertex,
  remove: number,
  ...add: Point[]
): Geometry {
  return geometry.with(path, {
    ...geometry[path],
    points: geometry[path].points.toSpliced(index, remove, ...add),
  });
}

/** The vertex under a point. On a bare edge, one is inserted there. */
export function grabVertex(
  geometry: Geometry,
  at: Point,
  tolerance: number,
): { geometry: Geometry; vertex: Vertex } | null {
  const vertex = nearest(
    geometry,
    ({ points }) => points.map((point) => distance(point, at)),
    tolerance,
  );
  if (vertex) return { geometry, vertex };
  const edge = nearest(
    geometry,
    (path) => segmentsOf([path]).map(([a, b]) => distanceToSegment(at, a, b)),
    tolerance / 2,
  );
  if (!edge) return null;
  const inserted = { path: edge.path, index: edge.index + 1 };
  return { geometry: splice(geometry, inserted, 0, at), vertex: inserted };
}

export function moveVertex(geometry: Geometry, vertex: Vertex, to: Point): Geometry {
  return splice(geometry, vertex, 1, to);
}

/** Unless that would leave too few for the shape. */
export function removeVertex(geometry: Geometry, vertex: Vertex): Geometry {
  const path = geometry[vertex.path];
  const fewest = isRing(path) ? 3 : path.role === 'line' ? 2 : 1;
  return path.points.length > fewest ? splice(geometry, vertex, 1) : geometry;
}

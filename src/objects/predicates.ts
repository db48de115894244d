/**
 * These are our own, since they run for each cell and synchronously. JTS judges them in the tests.
 */

import { boxAround, meets, type Point } from '../slide/box';
import { boundsOf, cross, type Geometry, isRing, segmentsOf } from './geometry';

function isOnSegment(point: Point, a: Point, b: Point): boolean {
  return (
    (point[0] - a[0]) * (point[0] - b[0]) <= 0 &&
    (point[1] - a[1]) * (point[1] - b[1]) <= 0 &&
    cross(a, b, point) === 0
  );
}

function segmentsCross(a: Point, b: Point, c: Point, d: Point): boolean {
  return cross(a, b, c) * cross(a, b, d) < 0 && cross(c, d, a) * cross(c, d, b) < 0;
}

export function segmentsMeet(a: Point, b: Point, c: Point, d: Point): boolean {
  const sides = cross(a, b, c) * cross(a, b, d);
  if (sides > 0) return false;
  return (
    (sides < 0 && cross(c, d, a) * cross(c, d, b) < 0) ||
    isOnSegment(c, a, b) ||
    isOnSegment(d, a, b) ||
    isOnSegment(a, c, d) ||
    isOnSegment(b, c, d)
  );
}

/** Where a point lies with respect to the geometry's polygons, by the even-odd rule. */
export function locate(point: Point, geometry: Geometry): 'inside' | 'edge' | 'outside' {
  let inside = false;
  for (const path of geometry) {
    if (!isRing(path)) continue;
    const { points } = path;
    for (let i = 0, j = points.length - 1; i < points.length; j = i++) {
      const a = points[j];
      const b = points[i];
      if (isOnSegment(point, a, b)) return 'edge';
      const straddles = a[1] > point[1] !== b[1] > point[1];
      if (straddles && cross(a, b, point) > 0 === b[1] > a[1]) inside = !inside;
    }
  }
  return inside ? 'inside' : 'outside';
}

/** The segments of `large` that could touch `small`. */
function segmentsNear(large: Geometry, small: Geometry): [Point, Point][] {
  const box = boundsOf(small);
  return segmentsOf(large).filter((segment) => meets(boxAround(segment), box));
}

export function intersects(first: Geometry, second: Geometry): boolean {
  const startsIn = (inner: Geometry, outer: Geometry): boolean =>
    inner.some(({ role, points }) =>
      (role === 'points' ? points : [points[0]]).some((p) => locate(p, outer) !== 'outside'),
    );
  if (startsIn(first, second) || startsIn(second, first)) return true;
  const others = segmentsNear(second, first);
  return segmentsOf(first).some(([a, b]) => others.some(([c, d]) => segmentsMeet(a, b, c, d)));
}

/** The ends of a segment, and a point of each piece into which the others' vertices cut it. */
function probesAlong([a, b]: [Point, Point], others: [Point, Point][]): Point[] {
  const cuts = [a, b, ...others.flat().filter((vertex) => isOnSegment(vertex, a, b))];
  cuts.sort((p, q) => p[0] - q[0] || p[1] - q[1]);
  const middles = cuts
    .slice(1)
    .map((p, i): Point => [(p[0] + cuts[i][0]) / 2, (p[1] + cuts[i][1]) / 2]);
  return [a, b, ...middles];
}

/** Whether no part of `inner` lies outside the polygons of `outer`. Their edges may touch. */
export function covers(outer: Geometry, inner: Geometry): boolean {
  const [edges, walls] = [segmentsOf(inner), segmentsNear(outer, inner)];
  if (walls.length === 0) {
    return inner.every(({ role, points }) =>
      (role === 'points' ? points : [points[0]]).every((p) => locate(p, outer) !== 'outside'),
    );
  }
  return (
    !edges.some(([a, b]) => walls.some(([c, d]) => segmentsCross(a, b, c, d))) &&
    edges.every((edge) => probesAlong(edge, walls).every((p) => locate(p, outer) !== 'outside')) &&
    walls.every((wall) => probesAlong(wall, edges).every((p) => locate(p, inner) !== 'inside'))
  );
}

import type { Point } from '../slide/box';
import { cross, distance, type Geometry } from './geometry';

const fromLeft = (a: Point, b: Point): number => a[0] - b[0] || a[1] - b[1];

/** Adds the hull's points from the first of `ordered` up to, but without, the last. */
function addChain(hull: Point[], ordered: Point[]): void {
  const start = hull.length;
  for (const point of ordered) {
    while (
      hull.length > start + 1 &&
      cross(hull[hull.length - 2], hull[hull.length - 1], point) <= 0
    )
      hull.pop();
    hull.push(point);
  }
  hull.pop();
}

/** Andrew's monotone chain. */
export function convexHull(points: Point[]): Point[] {
  const sorted = points.toSorted(fromLeft);
  const hull: Point[] = [];
  addChain(hull, sorted);
  addChain(hull, sorted.reverse());
  return hull;
}

/** The greatest distance between any two of its points. */
export function measureDiameter(geometry: Geometry): number {
  const hull = convexHull(geometry.flatMap(({ points }) => points));
  let longest = 0;
  for (const from of hull) for (const to of hull) longest = Math.max(longest, distance(from, to));
  return longest;
}

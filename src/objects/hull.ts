import type { Point } from '../slide/box';
import type { Geometry } from './geometry';
import { cross, distance } from './geometry';

/** Andrew's monotone chain. */
export function convexHull(points: Point[]): Point[] {
  const half = (ordered: Point[]): Point[] => {
    const chain: Point[] = [];
    for (const point of ordered) {
      while (
        chain.length > 1 &&
        cross(chain[chain.length - 2], chain[chain.length - 1], point) <= 0
      )
        chain.pop();
      chain.push(point);
    }
    return chain.slice(0, -1);
  };
  const sorted = points.toSorted((a, b) => a[0] - b[0] || a[1] - b[1]);
  return [...half(sorted), ...half(sorted.toReversed())];
}

/** The greatest distance between any two of its points. */
export function measureDiameter(geometry: Geometry): number {
  const hull = convexHull(geometry.flatMap(({ points }) => points));
  let longest = 0;
  for (const from of hull) for (const to of hull) longest = Math.max(longest, distance(from, to));
  return longest;
}

import type { Point } from '../slide/box';
import { cross, type Geometry, isRing, type Path, signedArea, UNITS_PER_PX } from './geometry';
import { segmentsMeet } from './predicates';

/** Past this many points, comparing all pairs of edges is slower than a real index. */
const QUICK_CHECK_POINTS = 200;

const toUnits = ([x, y]: Point): Point => [
  Math.round(x * UNITS_PER_PX),
  Math.round(y * UNITS_PER_PX),
];
const samePoint = (a: Point, b: Point): boolean => a[0] === b[0] && a[1] === b[1];

/** In whole storage units, where arithmetic is exact, and with no point given twice in a row. */
export function inUnits(geometry: Geometry): Geometry {
  return geometry.map(({ role, points }): Path => {
    const rounded = points.map(toUnits);
    if (role === 'points') return { role, points: rounded };
    const distinct = rounded.filter((point, i) => i === 0 || !samePoint(point, rounded[i - 1]));
    const isClosed = distinct.length > 1 && samePoint(distinct[0], distinct[distinct.length - 1]);
    if (isClosed && isRing({ role })) distinct.pop();
    return { role, points: distinct };
  });
}

/** Whether a ring of whole numbers has area, and neither crosses nor touches itself. */
function isSimpleRing(ring: Point[]): boolean {
  const n = ring.length;
  if (n < 3 || signedArea(ring) === 0) return false;
  for (let i = 0; i < n; i++) {
    const a = ring[i];
    const b = ring[(i + 1) % n];
    const c = ring[(i + 2) % n];
    const turnsBack = (b[0] - a[0]) * (c[0] - b[0]) + (b[1] - a[1]) * (c[1] - b[1]) < 0;
    if (turnsBack && cross(a, b, c) === 0) return false;
    for (let j = i + 2; j < (i === 0 ? n - 1 : n); j++) {
      if (segmentsMeet(a, b, ring[j], ring[(j + 1) % n])) return false;
    }
  }
  return true;
}

/** A quick proof, for the usual case, that a geometry is valid once stored. False means unsure. */
export function isPlainlyValid(geometry: Geometry): boolean {
  if (geometry.length !== 1) return false;
  const [{ role, points }] = inUnits(geometry);
  if (role === 'points') return true;
  if (role === 'line') return points.length > 1;
  return points.length <= QUICK_CHECK_POINTS && isSimpleRing(points);
}

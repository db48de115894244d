import { boxAround, type Point } from '../slide/box';
import { cross, type Geometry, isRing, type Path, signedArea, UNITS_PER_PX } from './geometry';
import { segmentsMeet } from './predicates';

/** Past this many points, comparing all pairs of edges is slower than a real index. */
const QUICK_CHECK_POINTS = 200;

const toUnits = (point: Point): Point => [
  Math.round(point[0] * UNITS_PER_PX),
  Math.round(point[1] * UNITS_PER_PX),
];
const samePoint = (a: Point, b: Point): boolean => a[0] === b[0] && a[1] === b[1];

function pathInUnits(path: Path): Path {
  const { role, points } = path;
  if (role === 'points') return { role, points: points.map(toUnits) };
  const distinct: Point[] = [];
  for (const point of points) {
    const rounded = toUnits(point);
    if (distinct.length === 0 || !samePoint(rounded, distinct[distinct.length - 1]))
      distinct.push(rounded);
  }
  const isClosed = distinct.length > 1 && samePoint(distinct[0], distinct[distinct.length - 1]);
  if (isClosed && isRing(path)) distinct.pop();
  return { role, points: distinct };
}

/** In whole storage units, where arithmetic is exact, and with no point given twice in a row. */
export function inUnits(geometry: Geometry): Geometry {
  return geometry.map(pathInUnits);
}

/** Whether the ring goes round its middle just once and never turns back, as most cells' do. */
function isStarShaped(ring: Point[]): boolean {
  const { x, y, width, height } = boxAround(ring);
  const middle: Point = [x + width / 2, y + height / 2];
  const turn = Math.sign(cross(middle, ring[0], ring[1]));
  let laps = 0;
  for (let i = 0, j = ring.length - 1; i < ring.length; j = i++) {
    if (turn * cross(middle, ring[j], ring[i]) <= 0) return false;
    if (ring[j][1] < middle[1] && ring[i][1] >= middle[1]) laps++;
  }
  return laps === 1;
}

/** Whether a ring of whole numbers has area, and neither crosses nor touches itself. */
function isSimpleRing(ring: Point[]): boolean {
  const n = ring.length;
  if (n < 3) return false;
  if (isStarShaped(ring)) return true;
  if (signedArea(ring) === 0) return false;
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
  const { role, points } = pathInUnits(geometry[0]);
  if (role === 'points') return true;
  if (role === 'line') return points.length > 1;
  return points.length <= QUICK_CHECK_POINTS && isSimpleRing(points);
}

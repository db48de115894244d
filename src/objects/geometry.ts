import { type Box, boxAround, cornersOf, edgesOf, encloses, type Point } from '../slide/box';

/** Coordinates are kept in hundredths of a pixel, which is what QuPath rounds to. */
export const UNITS_PER_PX = 100;

/** An outline does not repeat its first point. A hole belongs to the outline before it. */
export interface Path {
  role: 'outline' | 'hole' | 'line' | 'points';
  points: Point[];
}

/** One or more polygons, one line, or one set of points. */
export type Geometry = Path[];

export const isRing = ({ role }: Pick<Path, 'role'>): boolean =>
  role === 'outline' || role === 'hole';

export function polygon(points: Point[]): Geometry {
  return [{ role: 'outline', points }];
}

export function rectangle(box: Box): Geometry {
  return polygon(cornersOf(box));
}

const ELLIPSE_POINTS = 100;

export function ellipse({ x, y, width, height }: Box): Geometry {
  return polygon(
    Array.from({ length: ELLIPSE_POINTS }, (_, index): Point => {
      const angle = (2 * Math.PI * index) / ELLIPSE_POINTS;
      return [x + (width * (1 + Math.cos(angle))) / 2, y + (height * (1 + Math.sin(angle))) / 2];
    }),
  );
}

export function mapPoints(geometry: Geometry, move: (point: Point) => Point): Geometry {
  return geometry.map(({ role, points }) => ({ role, points: points.map(move) }));
}

/** Scales about `origin`, which then moves `to` its new place. */
export function scalePoints(
  points: Point[],
  scale: number,
  origin: Point = [0, 0],
  to = origin,
): Point[] {
  const scaled: Point[] = [];
  for (const point of points)
    scaled.push([to[0] + (point[0] - origin[0]) * scale, to[1] + (point[1] - origin[1]) * scale]);
  return scaled;
}

export function boundsOf(geometry: Geometry): Box {
  return boxAround(geometry.length === 1 ? geometry[0].points : geometry.flatMap((p) => p.points));
}

export function distance(a: Point, b: Point): number {
  return Math.sqrt((a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2);
}

/** Twice the signed area of the triangle: zero if the points lie on one line. */
export function cross(a: Point, b: Point, c: Point): number {
  return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);
}

export function signedArea(ring: Point[]): number {
  let twice = 0;
  for (let i = 2; i < ring.length; i++) twice += cross(ring[0], ring[i - 1], ring[i]);
  return twice / 2;
}

export function areaOf(geometry: Geometry): number {
  let area = 0;
  for (const path of geometry)
    if (isRing(path)) area += Math.abs(signedArea(path.points)) * (path.role === 'hole' ? -1 : 1);
  return area;
}

/** Each segment of the geometry. A lone point is a segment of no length. */
export function segmentsOf(geometry: Geometry): [Point, Point][] {
  return geometry.flatMap(({ role, points }) => {
    const starts = role === 'line' ? points.slice(0, -1) : points;
    return starts.map((start, i): [Point, Point] => [
      start,
      role === 'points' ? start : points[(i + 1) % points.length],
    ]);
  });
}

export function lengthOf(geometry: Geometry): number {
  let length = 0;
  for (const { role, points } of geometry) {
    if (role === 'points') continue;
    for (let i = 1; i < points.length; i++) length += distance(points[i - 1], points[i]);
    if (role !== 'line' && points.length > 0)
      length += distance(points[points.length - 1], points[0]);
  }
  return length;
}

/** The centre of mass; for what has no area, the mean of the points. */
export function centroidOf(geometry: Geometry): Point {
  const origin = geometry[0].points[0];
  let x = 0;
  let y = 0;
  let mass = 0;
  for (const path of geometry) {
    if (!isRing(path)) continue;
    const { role, points } = path;
    const sign = Math.sign(signedArea(points)) * (role === 'hole' ? -1 : 1);
    for (let i = 0; i < points.length; i++) {
      const a = points[i];
      const b = points[i + 1 < points.length ? i + 1 : 0];
      const weight = sign * cross(origin, a, b);
      x += (weight * (a[0] + b[0] - 2 * origin[0])) / 3;
      y += (weight * (a[1] + b[1] - 2 * origin[1])) / 3;
      mass += weight;
    }
  }
  if (mass > 0) return [origin[0] + x / mass, origin[1] + y / mass];
  const points = geometry.flatMap((path) => path.points);
  const mean = (axis: 0 | 1): number => points.reduce((sum, p) => sum + p[axis], 0) / points.length;
  return [mean(0), mean(1)];
}

export function distanceToSegment(point: Point, a: Point, b: Point): number {
  const dx = b[0] - a[0];
  const dy = b[1] - a[1];
  const along = ((point[0] - a[0]) * dx + (point[1] - a[1]) * dy) / (dx * dx + dy * dy || 1);
  const share = Math.min(Math.max(along, 0), 1);
  return Math.sqrt((a[0] + share * dx - point[0]) ** 2 + (a[1] + share * dy - point[1]) ** 2);
}

/** Of the points between two others, the one that strays farthest from their segment, or -1 if none does by more than `tolerance`. */
function findFarthest(line: Point[], first: number, last: number, tolerance: number): number {
  const x = line[first][0];
  const y = line[first][1];
  const dx = line[last][0] - x;
  const dy = line[last][1] - y;
  const squaredLength = dx * dx + dy * dy || 1;
  let farthest = -1;
  let squaredGap = tolerance * tolerance;
  for (let i = first + 1; i < last; i++) {
    const point = line[i];
    const along = ((point[0] - x) * dx + (point[1] - y) * dy) / squaredLength;
    const share = Math.min(Math.max(along, 0), 1);
    const across = x + share * dx - point[0];
    const down = y + share * dy - point[1];
    if (across * across + down * down <= squaredGap) continue;
    farthest = i;
    squaredGap = across * across + down * down;
  }
  return farthest;
}

/** Douglas–Peucker. Both ends are kept. */
export function simplify(line: Point[], tolerance: number): Point[] {
  const kept = line.slice(0, 1);
  const ends = line.length > 1 ? [line.length - 1] : [];
  for (let first = 0; ends.length > 0; ) {
    const farthest = findFarthest(line, first, ends[ends.length - 1], tolerance);
    if (farthest >= 0) {
      ends.push(farthest);
    } else {
      first = ends.pop() as number;
      kept.push(line[first]);
    }
  }
  return kept;
}

/** Sutherland–Hodgman. A ring that lies inside the box comes back as the same array. */
export function clipRing(ring: Point[], box: Box): Point[] {
  if (encloses(box, boxAround(ring))) return ring;
  return edgesOf(box).reduce((points, edge, side) => {
    const depth = (point: Point): number => (point[side % 2] - edge) * (side < 2 ? 1 : -1);
    return points.flatMap((b, i) => {
      const a = points.at(i - 1) as Point;
      const kept = depth(b) >= 0 ? [b] : [];
      if (depth(a) * depth(b) >= 0) return kept;
      const share = depth(a) / (depth(a) - depth(b));
      const crossing: Point = [a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1])];
      return [crossing, ...kept];
    });
  }, ring);
}

import type { Point } from '../../slide/box';
import type { Geometry, Path } from '../geometry';

export interface GeoJsonGeometry {
  type: string;
  coordinates: unknown;
}

/** Ten million pixels is 2.5 m of glass; it also keeps coordinates within their 32 bits. */
const MAX_COORDINATE = 1e7;

export function toGeoJson(geometry: Geometry): GeoJsonGeometry {
  const [{ role, points }] = geometry;
  if (role === 'line') return { type: 'LineString', coordinates: points };
  if (role === 'points') {
    if (points.length === 1) return { type: 'Point', coordinates: points[0] };
    return { type: 'MultiPoint', coordinates: points };
  }
  const polygons: Point[][][] = [];
  for (const path of geometry) {
    if (path.role === 'outline') polygons.push([]);
    polygons[polygons.length - 1].push([...path.points, path.points[0]]);
  }
  if (polygons.length === 1) return { type: 'Polygon', coordinates: polygons[0] };
  return { type: 'MultiPolygon', coordinates: polygons };
}

function listOf(value: unknown): unknown[] {
  if (!Array.isArray(value)) throw new Error('its coordinates are missing or wrongly nested');
  return value;
}

function pointOf(value: unknown): Point {
  const point = listOf(value);
  const [x, y] = point;
  if (typeof x !== 'number' || typeof y !== 'number') {
    throw new Error('a coordinate is not a number');
  }
  if (!(Math.abs(x) <= MAX_COORDINATE && Math.abs(y) <= MAX_COORDINATE)) {
    throw new Error(`the point ${x}, ${y} lies beyond any slide`);
  }
  return [x, y];
}

function pathOf(role: Path['role'], coordinates: unknown): Path[] {
  const points = listOf(coordinates).map(pointOf);
  return points.length > 0 ? [{ role, points }] : [];
}

function polygonOf(rings: unknown): Geometry {
  const paths = listOf(rings).flatMap((ring, i) => pathOf(i === 0 ? 'outline' : 'hole', ring));
  return paths[0]?.role === 'outline' ? paths : [];
}

/** QuPath has no object for several lines or for mixed shapes, so those come apart. */
export function fromGeoJson(value: unknown): Geometry[] {
  const { type, coordinates, geometries } = (value ?? {}) as Record<string, unknown>;
  const parts = (): Geometry[] => {
    switch (type) {
      case 'Point':
        return [pathOf('points', [coordinates])];
      case 'MultiPoint':
        return [pathOf('points', coordinates)];
      case 'LineString':
        return [pathOf('line', coordinates)];
      case 'MultiLineString':
        return listOf(coordinates).map((line) => pathOf('line', line));
      case 'Polygon':
        return [polygonOf(coordinates)];
      case 'MultiPolygon':
        return [listOf(coordinates).flatMap(polygonOf)];
      case 'GeometryCollection':
        return listOf(geometries).flatMap(fromGeoJson);
      default:
        throw new Error('it is not a GeoJSON feature or geometry');
    }
  };
  return parts().filter((geometry) => geometry.length > 0);
}

/** For shapes from other formats, which must keep to the same limits. */
export function checkCoordinates(geometry: Geometry): void {
  for (const { points } of geometry) {
    if (points.some((point) => point.some(Number.isNaN)))
      throw new Error('a coordinate is missing, or is not a number.');
    if (points.some((point) => point.some((at) => Math.abs(at) > MAX_COORDINATE)))
      throw new Error('a point lies beyond any slide.');
  }
}

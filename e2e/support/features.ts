import { readFileSync, writeFileSync } from 'node:fs';
import { bisector } from 'd3-array';
import { centroidOf, polygon } from '../../src/objects/geometry';

export const readFeatures = (path: string) => JSON.parse(readFileSync(path, 'utf8')).features;

export function writeFeatures(path: string, features: object[]) {
  writeFileSync(path, JSON.stringify({ type: 'FeatureCollection', features }));
  return path;
}

export function feature(type: string, coordinates: unknown, properties: object = {}) {
  return { type: 'Feature', geometry: { type, coordinates }, properties };
}

export function circle(
  x: number,
  y: number,
  radius: number,
  points: number,
  properties: object = {},
) {
  const ring = Array.from({ length: points + 1 }, (_, i) => {
    const angle = (2 * Math.PI * (i % points)) / points;
    return [x + radius * Math.cos(angle), y + radius * Math.sin(angle)];
  });
  return feature('Polygon', [ring], properties);
}

export function centreOf({ geometry }) {
  const rings = geometry.type === 'Polygon' ? geometry.coordinates : geometry.coordinates[0];
  return centroidOf(polygon(rings[0]));
}

/** How many of `points` have one of `others` within `reach`. */
export function countMatched(
  points: (readonly number[])[],
  others: (readonly number[])[],
  reach: number,
) {
  const fromLeft = others.toSorted((a, b) => a[0] - b[0]);
  const { left, right } = bisector(([x]: readonly number[]) => x);
  return points.filter((a) =>
    fromLeft
      .slice(left(fromLeft, a[0] - reach), right(fromLeft, a[0] + reach))
      .some((b) => b !== a && Math.hypot(a[0] - b[0], a[1] - b[1]) <= reach),
  ).length;
}

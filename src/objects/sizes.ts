/** The measurements that follow from a shape alone, under our names and under QuPath's. */

import { areaOf, centroidOf, type Geometry, isRing, lengthOf } from './geometry';
import { measureDiameter } from './hull';

/** Each in pixels, and the power of length that it is. */
const SIZES = new Map<string, [measure: (geometry: Geometry) => number, power: number]>([
  ['area', [areaOf, 2]],
  ['perimeter', [lengthOf, 1]],
  ['length', [lengthOf, 1]],
  ['diameter', [measureDiameter, 1]],
  ['max diameter', [measureDiameter, 1]],
  ['centroid x', [(geometry) => centroidOf(geometry)[0], 1]],
  ['centroid y', [(geometry) => centroidOf(geometry)[1], 1]],
  ['circularity', [(geometry) => (4 * Math.PI * areaOf(geometry)) / lengthOf(geometry) ** 2, 0]],
]);

/** As in `area`, `area_mm2`, `Cell: Area µm^2` or `Length (px)`. A nucleus' are of another shape. */
const NAME = /^(?:cell: |roi: )?([a-z ]+?)(?: \(?([uµμm]m|px)(?:\^?2|²)?\)?)?$/;

function measure(name: string, geometry: Geometry, mpp: number | null): number | undefined {
  const [, stem, unit] = NAME.exec(name.toLowerCase().replaceAll('_', ' ')) ?? [];
  const size = SIZES.get(stem);
  if (!size) return undefined;
  const [inPixels, power] = size;
  if (unit === 'px' || power === 0) return inPixels(geometry);
  return mpp === null
    ? Number.NaN
    : inPixels(geometry) * (unit === 'mm' ? mpp / 1000 : mpp) ** power;
}

/** Those that are no size stay as they are. With no pixel size, one in µm cannot be known, and goes. */
export function renewSizes(
  measurements: Record<string, number>,
  geometry: Geometry,
  mpp: number | null,
): Record<string, number> {
  return Object.fromEntries(
    Object.entries(measurements).map(([name, value]) => [
      name,
      measure(name, geometry, mpp) ?? value,
    ]),
  );
}

const HAS_UNIT = /[ _(]([uµμm]m|px)(\^?2|²)?\)?$/i;

/** For a new pixel size. A bare name, such as `length`, may mean anything, unless it fitted the old one. */
export function rescaleSizes(
  measurements: Record<string, number>,
  geometry: Geometry,
  { from, to }: { from: number | null; to: number },
): Record<string, number> {
  const isSize = ([name, value]: [string, number]): boolean =>
    HAS_UNIT.test(name) || Math.abs((measure(name, geometry, from) ?? 0) / value - 1) < 0.01;
  const sizes = Object.fromEntries(Object.entries(measurements).filter(isSize));
  return { ...measurements, ...renewSizes(sizes, geometry, to) };
}

/** What a drawing is given. */
export function measureSize(geometry: Geometry, mpp: number | null): Record<string, number> {
  if (mpp === null || geometry[0].role === 'points') return {};
  const length = lengthOf(geometry) * mpp;
  return isRing(geometry[0])
    ? {
        area: areaOf(geometry) * mpp ** 2,
        perimeter: length,
        diameter_mm: (measureDiameter(geometry) * mpp) / 1000,
      }
    : { length };
}

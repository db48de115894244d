import { mean } from 'd3-array';
import { areaOf, centroidOf, lengthOf, polygon, signedArea } from '../objects/geometry';
import { convexHull } from '../objects/hull';
import { boxAround, type Point } from '../slide/box';
import type { Raster } from '../slide/raster';
import { measureDab, type Staining } from '../tissue/immunostain';
import { eosinOf, haematoxylinOf } from '../tissue/stains';
import { pixelsInside } from './outline';

type Measurements = Record<string, number>;

/** The units of the measurements that have one. */
export const UNITS = new Map([
  ['area', 'µm²'],
  ...[
    'centroid_x',
    'centroid_y',
    'box_x',
    'box_y',
    'box_width',
    'box_height',
    'perimeter',
    'major_axis',
    'minor_axis',
    'nearest_distance',
    'neighbour_distance',
    'length',
  ].map((name): [string, string] => [name, 'µm']),
]);

/** The full axes of the ellipse that has the same second moments as the ring's interior. */
function ellipseAxes(ring: Point[], [cx, cy]: Point): [major: number, minor: number] {
  let [xx, yy, xy] = [0, 0, 0];
  for (let i = 0, j = ring.length - 1; i < ring.length; j = i++) {
    const [ax, ay, bx, by] = [ring[j][0] - cx, ring[j][1] - cy, ring[i][0] - cx, ring[i][1] - cy];
    const weight = ax * by - bx * ay;
    xx += weight * (ax * ax + ax * bx + bx * bx);
    yy += weight * (ay * ay + ay * by + by * by);
    xy += (weight * (2 * ax * ay + ax * by + bx * ay + 2 * bx * by)) / 2;
  }
  const scale = 12 * signedArea(ring);
  const mean = (xx + yy) / (2 * scale);
  const gap = Math.hypot((xx - yy) / (2 * scale), xy / scale);
  return [4 * Math.sqrt(mean + gap), 4 * Math.sqrt(Math.max(mean - gap, 0))];
}

/** Size, shape and place of an outline in level-0 pixels, in µm. */
export function measureShape(outline: Point[], mpp: number): Measurements {
  const ring = outline.map(([x, y]): Point => [x * mpp, y * mpp]);
  const shape = polygon(ring);
  const [area, perimeter, centroid, box] = [
    areaOf(shape),
    lengthOf(shape),
    centroidOf(shape),
    boxAround(ring),
  ];
  const [major, minor] = ellipseAxes(ring, centroid);
  return {
    area,
    perimeter,
    major_axis: major,
    minor_axis: minor,
    eccentricity: Math.sqrt(1 - (minor / major) ** 2),
    solidity: area / Math.abs(signedArea(convexHull(ring))),
    circularity: (4 * Math.PI * area) / perimeter ** 2,
    centroid_x: centroid[0],
    centroid_y: centroid[1],
    box_x: box.x,
    box_y: box.y,
    box_width: box.width,
    box_height: box.height,
  };
}

/** Stain and chromatin texture, as optical densities, under an outline in the raster's pixels. */
export function measureStain(outline: Point[], { data, width, height }: Raster): Measurements {
  const pixels = pixelsInside(outline, width, height);
  let [sum, squares, eosin, steps, pairs] = [0, 0, 0, 0, 0];
  const haematoxylin = new Float32Array(pixels.length);
  const addPair = (a: number, b: number): void => {
    steps += (haematoxylin[a] - haematoxylin[b]) ** 2;
    pairs++;
  };
  // The pixels are in reading order, so the one above each is found by a second cursor.
  for (let i = 0, above = 0; i < pixels.length; i++) {
    haematoxylin[i] = haematoxylinOf(data, pixels[i]);
    sum += haematoxylin[i];
    squares += haematoxylin[i] ** 2;
    eosin += eosinOf(data, pixels[i]);
    while (pixels[above] < pixels[i] - width) above++;
    if (pixels[above] === pixels[i] - width) addPair(i, above);
    if (i > 0 && pixels[i - 1] === pixels[i] - 1) addPair(i, i - 1);
  }
  const average = sum / pixels.length;
  return {
    haematoxylin: average,
    eosin: eosin / pixels.length,
    texture_deviation: Math.sqrt(Math.max(squares / pixels.length - average * average, 0)),
    texture_contrast: Math.sqrt(steps / pairs),
  };
}

/** In single precision, as it is stored, so that a nucleus stays on its side of a threshold. */
export function measureMeanDab(
  outline: Point[],
  { data, width, height }: Raster,
  staining: Staining,
): number {
  return Math.fround(
    mean(pixelsInside(outline, width, height), (pixel) => measureDab(data, pixel, staining)) ?? 0,
  );
}

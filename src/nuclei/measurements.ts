import { max, mean, median } from 'd3-array';
import {
  areaOf,
  centroidOf,
  distance,
  lengthOf,
  polygon,
  scalePoints,
  signedArea,
} from '../objects/geometry';
import { convexHull } from '../objects/hull';
import { boxAround, type Point } from '../slide/box';
import type { Raster } from '../slide/raster';
import { GLASS } from '../tissue/even-light';
import { measureDab, type Staining } from '../tissue/immunostain';
import { dabOf, eosinOf, haematoxylinOf } from '../tissue/stains';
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
  let xx = 0;
  let yy = 0;
  let xy = 0;
  for (let i = 0, j = ring.length - 1; i < ring.length; j = i++) {
    const ax = ring[j][0] - cx;
    const ay = ring[j][1] - cy;
    const bx = ring[i][0] - cx;
    const by = ring[i][1] - cy;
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
  const ring = scalePoints(outline, mpp);
  const shape = polygon(ring);
  const area = areaOf(shape);
  const perimeter = lengthOf(shape);
  const centroid = centroidOf(shape);
  const box = boxAround(ring);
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

/** Used again for every nucleus. */
let haematoxylin = new Float32Array(2 ** 12);

/** Stain and chromatin texture, as optical densities, under an outline in the raster's pixels. */
export function measureStain(outline: Point[], { data, width, height }: Raster): Measurements {
  const pixels = pixelsInside(outline, width, height);
  if (haematoxylin.length < pixels.length) haematoxylin = new Float32Array(pixels.length);
  const amounts = haematoxylin;
  let sum = 0;
  let squares = 0;
  let eosin = 0;
  let steps = 0;
  let pairs = 0;
  // The pixels are in reading order, so the one above each is found by a second cursor.
  for (let i = 0, above = 0; i < pixels.length; i++) {
    const pixel = pixels[i];
    const amount = Math.fround(haematoxylinOf(data, pixel));
    amounts[i] = amount;
    sum += amount;
    squares += amount * amount;
    eosin += eosinOf(data, pixel);
    while (pixels[above] < pixel - width) above++;
    if (pixels[above] === pixel - width) {
      steps += (amount - amounts[above]) ** 2;
      pairs++;
    }
    if (i > 0 && pixels[i - 1] === pixel - 1) {
      steps += (amount - amounts[i - 1]) ** 2;
      pairs++;
    }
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

const DAB_OF_GLASS = dabOf(Uint8ClampedArray.of(GLASS, GLASS, GLASS), 0);
/** Cytoplasm and membranes lie about so far out, in pixels of 0.5 µm. */
const AROUND_PX = [2.5, 5];
/** Its rim is left out, since a dark neighbour spills into that. */
const CORE_SCALE = 0.85;

/** The DAB in and around a nucleus, in evenly lit pixels. */
export function measureEvenDab(
  outline: Point[],
  { data, width, height }: Raster,
): { inside: number; around: number } {
  const dabAt = (pixel: number): number => Math.max(dabOf(data, pixel) - DAB_OF_GLASS, 0);
  const centre = centroidOf(polygon(outline));
  function findDarkestBeyond(point: Point): number | undefined {
    const away = distance(point, centre);
    return max(AROUND_PX, (reach) => {
      const [[x, y]] = scalePoints([point], 1 + reach / away, centre);
      const isInside = x >= 0 && x < width && y >= 0 && y < height;
      return isInside ? dabAt(Math.floor(y) * width + Math.floor(x)) : undefined;
    });
  }
  return {
    inside: Math.fround(
      mean(pixelsInside(scalePoints(outline, CORE_SCALE, centre), width, height), dabAt) ?? 0,
    ),
    // Most sides must be brown, since a positive neighbour makes one so.
    around: median(outline, findDarkestBeyond) ?? 0,
  };
}

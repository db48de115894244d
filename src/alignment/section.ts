/** A small picture of a slide, brought to a form in which all stains look alike. */

import { max, quantile, range } from 'd3-array';
import { type Box, boxAround, grow, type Point } from '../slide/box';
import type { Raster } from '../slide/raster';
import type { Transform } from '../storage/case';
import { type Grid, labelComponents } from '../tissue/components';
import { boxMean, planeOf } from '../tissue/filters';
import { interpolate, movePoint } from './transform';

export type Plane = Grid<Float32Array>;

/** In optical density over that of the glass. */
const FAINTEST = 0.035;
/** No stain is this dark in all channels, but what a scanner has left out may be. */
const BLACK = 10;
const GLASS = { leastLight: 170, mostRoughness: 2.5 };
const SAMPLES = 20_000;
/** Over so many points of a row, a bend is taken as straight. */
const STRAIGHT_RUN = 8;

export interface Overview {
  name: string;
  picture: Raster;
  /** Level-0 pixels to one of the picture's. */
  downsample: number;
  mpp: number | null;
}

export interface Section {
  /** 0 on glass, and near 1 in dense tissue. Each level is half the last. */
  levels: Plane[];
  downsample: number;
  mpp: number | null;
  /** In level-0 pixels: around the tissue, its area, and that of its largest piece. */
  bounds: Box;
  area: number;
  largestArea: number;
}

const sampleWhere = (count: number, isWanted: (at: number) => boolean): number[] =>
  range(0, count, Math.ceil(count / SAMPLES) | 1).filter(isWanted);

/** The darker of what is bright and flat, since a picture may have been padded with white. */
function findGlass(picture: Raster): number[] {
  const grey = planeOf(picture, (red, green, blue) => (red + green + blue) / 3);
  const around = boxMean(grey, 2).values;
  const deviations = grey.values.map((value, at) => Math.abs(value - around[at]));
  const roughness = boxMean({ ...grey, values: deviations }, 3).values;
  const flat = sampleWhere(
    around.length,
    (at) => around[at] > GLASS.leastLight && roughness[at] < GLASS.mostRoughness / 2,
  );
  return range(3).map(
    (channel) => quantile(flat, 0.25, (at) => picture.data[4 * at + channel]) ?? 255,
  );
}

function measureDensity(picture: Raster): Plane {
  const [reds, greens, blues] = findGlass(picture).map((glass) =>
    Float32Array.from(range(256), (value) => Math.max(Math.log(glass / Math.max(value, 8)), 0) / 3),
  );
  return planeOf(picture, (red, green, blue) =>
    Math.max(red, green, blue) < BLACK ? 0 : reds[red] + greens[green] + blues[blue],
  );
}

function halve({ width, height, values }: Plane): Plane {
  const half = { width: Math.max(width >> 1, 2), height: Math.max(height >> 1, 2) };
  const means = new Float32Array(half.width * half.height);
  for (let y = 0; y < height >> 1; y++)
    for (let x = 0; x < width >> 1; x++) {
      const at = 2 * (y * width + x);
      means[y * half.width + x] =
        (values[at] + values[at + 1] + values[at + width] + values[at + width + 1]) / 4;
    }
  return { ...half, values: means };
}

/** Undefined if it shows no tissue. */
export function prepareSection({ picture, downsample, mpp }: Overview): Section | undefined {
  const density = measureDensity(picture);
  const small = boxMean(halve(density), 1);
  const stained = sampleWhere(small.values.length, (at) => small.values[at] > FAINTEST);
  const usual = quantile(stained, 0.7, (at) => small.values[at]);
  if (usual === undefined) return undefined;
  const least = Math.max(FAINTEST, usual / 6);
  const pieces = labelComponents(small.width, small.height, (at) => small.values[at] > least, 30);
  if (pieces.count === 0) return undefined;
  const side = 2 * downsample;
  const areas = new Float64Array(pieces.count + 1);
  const places: Point[] = [];
  for (let at = 0; at < pieces.values.length; at++) {
    if (pieces.values[at] === 0) continue;
    areas[pieces.values[at]] += side ** 2;
    places.push([side * (at % small.width), side * Math.floor(at / small.width)]);
  }
  const levels: Plane[] = [
    { ...density, values: density.values.map((value) => value / (value + usual / 2)) },
  ];
  for (let level = 0; level < 6; level++) levels.push(halve(levels[level]));
  return {
    levels,
    downsample,
    mpp,
    bounds: grow(boxAround(places), side),
    area: places.length * side ** 2,
    largestArea: max(areas) ?? 0,
  };
}

/** Points `step` level-0 pixels apart, the first at `origin`. */
export interface Lattice {
  origin: Point;
  step: number;
  width: number;
  height: number;
}

export function layLattice({ bounds }: Section, step: number, border: number): Lattice {
  const { x, y, width, height } = grow(bounds, border * step);
  return { origin: [x, y], step, width: Math.ceil(width / step), height: Math.ceil(height / step) };
}

/** What lies where a transform takes each point of a lattice. `scale` is how far it enlarges. */
export function render(
  { levels, downsample }: Section,
  { origin, step, width, height }: Lattice,
  transform: Transform,
  scale: number,
): Plane {
  const level = Math.min(
    Math.max(Math.round(Math.log2((step * scale) / downsample)), 0),
    levels.length - 1,
  );
  const source = levels[level];
  const side = downsample * 2 ** level;
  const values = new Float32Array(width * height);
  for (let row = 0; row < height; row++)
    for (let first = 0; first < width; first += STRAIGHT_RUN) {
      const down = origin[1] + row * step;
      const start = movePoint(transform, [origin[0] + first * step, down]);
      const end = movePoint(transform, [origin[0] + (first + STRAIGHT_RUN) * step, down]);
      for (let at = 0; at < STRAIGHT_RUN && first + at < width; at++) {
        const x = (start[0] + ((end[0] - start[0]) * at) / STRAIGHT_RUN) / side;
        const y = (start[1] + ((end[1] - start[1]) * at) / STRAIGHT_RUN) / side;
        if (x > 0 && y > 0 && x < source.width && y < source.height)
          values[row * width + first + at] = interpolate(source, x - 0.5, y - 0.5);
      }
    }
  return { width, height, values };
}

export const UNMOVED: Transform = { affine: [1, 0, 0, 0, 1, 0] };

/** Less its surroundings, so that outlines and gaps count and bulk does not. */
export function keepDetail(plane: Plane, radius: number): Float32Array {
  const around = boxMean(plane, radius).values;
  for (let at = 0; at < around.length; at++) around[at] = plane.values[at] - around[at];
  return around;
}

/** What the network for immunostains takes for a nucleus, and its colour shows to be none. */

import { mean, quantile } from 'd3-array';
import { centroidOf, polygon, scalePoints } from '../objects/geometry';
import type { Point } from '../slide/box';
import type { Raster } from '../slide/raster';
import { GLASS } from '../tissue/even-light';
import { OPTICAL_DENSITY } from '../tissue/stains';
import { pixelsInside } from './outline';

/** Densities are summed over the channels. What is this pale and stands out so little is the grain of the stroma. */
const GRAIN = { mostDensity: 0.2, mostContrast: 0.07, groundQuantile: 0.25, groundScale: 1.7 };
/** `yellow` is the excess of blue's density over red's, as a share of all. */
const BLACK = { leastDensity: 2.1, mostYellow: 0.04, leastShare: 0.15 };
const BROWN = { leastDensity: 0.4, leastYellow: 0.08, leastShare: 0.03 };
const WITH_RIM = 1.2;

function readTint({ data }: Raster, pixel: number): { density: number; yellow: number } {
  const red = OPTICAL_DENSITY[data[4 * pixel]];
  const blue = OPTICAL_DENSITY[data[4 * pixel + 2]];
  const density = red + OPTICAL_DENSITY[data[4 * pixel + 1]] + blue - 3 * OPTICAL_DENSITY[GLASS];
  return { density, yellow: (blue - red) / density };
}

const listTints = (outline: Point[], pixels: Raster): ReturnType<typeof readTint>[] =>
  pixelsInside(outline, pixels.width, pixels.height).map((pixel) => readTint(pixels, pixel));

/** In evenly lit pixels: next to nothing, or black pigment. DAB can be as black, but has a brown rim. */
export function isLookalike(outline: Point[], pixels: Raster): boolean {
  const inside = listTints(outline, pixels);
  const centre = centroidOf(polygon(outline));
  const own = mean(inside, ({ density }) => density) ?? 0;
  if (own < GRAIN.mostDensity) {
    const around = listTints(scalePoints(outline, GRAIN.groundScale, centre), pixels);
    const ground = quantile(around, GRAIN.groundQuantile, ({ density }) => density) ?? 0;
    return own - ground < GRAIN.mostContrast;
  }
  const black = inside.filter(
    ({ density, yellow }) => density > BLACK.leastDensity && Math.abs(yellow) < BLACK.mostYellow,
  );
  if (black.length <= BLACK.leastShare * inside.length) return false;
  const whole = listTints(scalePoints(outline, WITH_RIM, centre), pixels);
  const brown = whole.filter(
    ({ density, yellow }) => density > BROWN.leastDensity && yellow > BROWN.leastYellow,
  );
  return brown.length < BROWN.leastShare * whole.length;
}

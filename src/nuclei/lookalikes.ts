/** What the network for immunostains takes for a nucleus, and its colour shows to be none. All pixels are evenly lit. */

import { mean, quantile } from 'd3-array';
import { remove } from '../objects/edit';
import type { Filter } from '../objects/filter';
import { centroidOf, polygon, scalePoints } from '../objects/geometry';
import { narrow, query } from '../objects/query';
import { countObjects, countSelected, type ObjectTable } from '../objects/table';
import type { Point } from '../slide/box';
import type { Raster } from '../slide/raster';
import { GLASS } from '../tissue/even-light';
import { OPTICAL_DENSITY } from '../tissue/stains';
import { pixelsInside } from './outline';
import { POSITIVE_COLUMN } from './positivity';

export const CONTRAST_COLUMN = 'contrast';

const GROUND = { scale: 1.7, quantile: 0.25 };
const GRAIN = { mostContrast: 0.07, mostNegativeShare: 0.07 };
const BLACK = { leastDensity: 2.1, mostYellow: 0.04, leastShare: 0.15 };
const BROWN = { leastDensity: 0.4, leastYellow: 0.08, leastShare: 0.03 };
const WITH_RIM = 1.2;

interface Tint {
  /** Summed over the channels. */
  density: number;
  /** The excess of blue's density over red's, as a share of that. */
  yellow: number;
}

function listTints(outline: Point[], scale: number, { data, width, height }: Raster): Tint[] {
  const ring = scalePoints(outline, scale, centroidOf(polygon(outline)));
  return pixelsInside(ring, width, height).map((pixel) => {
    const red = OPTICAL_DENSITY[data[4 * pixel]];
    const blue = OPTICAL_DENSITY[data[4 * pixel + 2]];
    const density = red + OPTICAL_DENSITY[data[4 * pixel + 1]] + blue - 3 * OPTICAL_DENSITY[GLASS];
    return { density, yellow: (blue - red) / density };
  });
}

/** DAB can be as black as pigment, but has a brown rim. */
export function isPigment(outline: Point[], pixels: Raster): boolean {
  const inside = listTints(outline, 1, pixels);
  const black = inside.filter(
    ({ density, yellow }) => density > BLACK.leastDensity && Math.abs(yellow) < BLACK.mostYellow,
  );
  if (black.length <= BLACK.leastShare * inside.length) return false;
  const whole = listTints(outline, WITH_RIM, pixels);
  const brown = whole.filter(
    ({ density, yellow }) => density > BROWN.leastDensity && yellow > BROWN.leastYellow,
  );
  return brown.length < BROWN.leastShare * whole.length;
}

/** How much darker a nucleus is than the ground that it lies on. */
export function measureContrast(outline: Point[], pixels: Raster): number {
  const own = mean(listTints(outline, 1, pixels), ({ density }) => density) ?? 0;
  const around = listTints(outline, GROUND.scale, pixels);
  return own - (quantile(around, GROUND.quantile, ({ density }) => density) ?? 0);
}

/**
 * Beside plainly blue nuclei, barely visible ones are the pale end of those. Where nearly all
 * plain ones are brown, nothing vouches for them, and they are the grain of the stroma.
 */
export function withoutGrain(table: ObjectTable): ObjectTable {
  const isUnder =
    (name: string, limit: number): Filter =>
    (chunk) => {
      const values = chunk.measurements.get(name) ?? [];
      return (row) => values[row] < limit;
    };
  const negative = query(table, { filter: isUnder(POSITIVE_COLUMN, 0.5) });
  const grain = narrow(negative, isUnder(CONTRAST_COLUMN, GRAIN.mostContrast));
  const faint = countSelected(grain);
  const isAllBrown =
    countSelected(negative) - faint < GRAIN.mostNegativeShare * (countObjects(table) - faint);
  return isAllBrown ? remove(table, grain) : table;
}

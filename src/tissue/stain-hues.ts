/**
 * Tells H&E from an immunostain under any lamp: each patch of a sample is judged against its own
 * brightest pixels. The limits were chosen on the public fields that `docs/reference/models.md` lists.
 */

import { median, quickselect, range } from 'd3-array';
import type { Raster } from '../slide/raster';
import type { Staining } from './immunostain';
import { OPTICAL_DENSITY, type Vector } from './stains';

export const STAIN_DOUBTS = ['grey', 'red', 'pale'] as const;
export type StainDoubt = (typeof STAIN_DOUBTS)[number];

export interface StainVerdict {
  name: Staining['name'];
  doubt?: StainDoubt;
}

/** Brighter than this is a margin, or what a scanner has skipped. */
const BLANK = 250;
/** Summed over the channels. */
const LEAST_DENSITY = { tinted: 0.12, strong: 0.5 };
const MOST_HUE_OF_GREY = 0.01;
const LEAST_MAGENTA = -0.12;
/** An immunostain's limit, how much more it may have for its brown, and the doubtful band above that. */
const PINKNESS = { most: 0.135, forBrown: 3, mostForBrown: 0.06, doubtful: 0.04 };
const RED = { leastShare: 0.01, leastMagenta: 0.1, overBlue: 0.04, mostOfBlue: 0.115 };

/** Both hues are shares of the density. */
interface Tint {
  density: number;
  /** Eosin has 0.77, haematoxylin 0.14 and DAB 0.03. */
  magenta: number;
  /** DAB has 0.31, and haematoxylin −0.22. */
  yellow: number;
}

const measureMagenta = (red: number, green: number, blue: number): number =>
  green - (red + blue) / 2;

/** As d3's `quantile`, which takes several times as long to gather its values. Reorders them. */
function selectQuantile(values: Float64Array, share: number): number {
  if (values.length < 2) return values[0] ?? 0;
  const place = (values.length - 1) * share;
  const below = Math.floor(place);
  quickselect(values, below);
  quickselect(values, below + 1, below + 1);
  return values[below] + (values[below + 1] - values[below]) * (place - below);
}

/** Of each channel, the density that 3% of the pixels lie below. */
function findWhite(data: Uint8ClampedArray, pixels: number[]): Vector {
  const densities = new Float64Array(pixels.length);
  return [0, 1, 2].map((channel) => {
    for (let at = 0; at < pixels.length; at++)
      densities[at] = OPTICAL_DENSITY[data[4 * pixels[at] + channel]];
    return selectQuantile(densities, 0.03);
  }) as Vector;
}

function readPatch({ data, width }: Raster, patch: number): { white: Vector; tints: Tint[] } {
  const pixels = range(
    patch * width ** 2,
    Math.min((patch + 1) * width ** 2, data.length / 4),
  ).filter((pixel) => Math.min(data[4 * pixel], data[4 * pixel + 1], data[4 * pixel + 2]) < BLANK);
  const white = findWhite(data, pixels);
  const tints: Tint[] = [];
  for (const pixel of pixels) {
    const red = OPTICAL_DENSITY[data[4 * pixel]] - white[0];
    const green = OPTICAL_DENSITY[data[4 * pixel + 1]] - white[1];
    const blue = OPTICAL_DENSITY[data[4 * pixel + 2]] - white[2];
    const density = red + green + blue;
    if (density <= LEAST_DENSITY.tinted) continue;
    tints.push({
      density,
      magenta: measureMagenta(red, green, blue) / density,
      yellow: (blue - red) / density,
    });
  }
  return { white, tints };
}

function findQuantile(tints: Tint[], share: number, read: (tint: Tint) => number): number {
  const values = new Float64Array(tints.length);
  for (let at = 0; at < values.length; at++) values[at] = read(tints[at]);
  return selectQuantile(values, share);
}

const findUsualMagenta = (tints: Tint[]): number =>
  findQuantile(tints, 0.5, ({ magenta }) => magenta);

/** In H&E the blue is purple too, for the eosin under it. */
function hasRedChromogen(warm: Tint[], tints: Tint[], cast: number): boolean {
  const blue = tints.filter(({ yellow }) => yellow < -0.03);
  const [ofWarm, ofBlue] = [warm, blue].map(findUsualMagenta);
  return (
    Math.min(warm.length, blue.length / 5) > RED.leastShare * tints.length &&
    ofWarm > Math.max(RED.leastMagenta, ofBlue + RED.overBlue) &&
    ofBlue + cast < RED.mostOfBlue
  );
}

/** The sample is square patches, one under another. Haematoxylin alone is an immunostain that is all negative. */
export function judgeStain(sample: Raster): StainVerdict {
  const patches = range(Math.ceil(sample.height / sample.width)).map((at) => readPatch(sample, at));
  const tints = ([] as Tint[]).concat(...patches.map((patch) => patch.tints));
  if (tints.length === 0) return { name: 'unknown' };
  const hue = findQuantile(tints, 0.99, ({ magenta, yellow }) =>
    Math.sqrt(magenta ** 2 + yellow ** 2),
  );
  if (hue < MOST_HUE_OF_GREY) return { name: 'unknown', doubt: 'grey' };
  if (findUsualMagenta(tints) < LEAST_MAGENTA) return { name: 'unknown' };

  // Where there is no glass the brightest pixels are pink themselves. A lamp is yellow or blue.
  const ofWhite = median(patches, ({ white }) => measureMagenta(...white)) ?? 0;
  const cast = 2 * Math.min(Math.max(ofWhite, -0.03), 0.1);
  const warm = tints.filter(
    ({ density, yellow }) => density > LEAST_DENSITY.strong && yellow > 0.06,
  );
  if (hasRedChromogen(warm, tints, cast)) return { name: 'H-DAB', doubt: 'red' };

  // How far the pinkest tenth lies from any mixture of haematoxylin and DAB.
  const pinkness = cast + findQuantile(tints, 0.9, (tint) => tint.magenta + 0.2 * tint.yellow);
  const brownShare =
    warm.filter(({ magenta, yellow }) => yellow > 2 * magenta).length / tints.length;
  const limit = PINKNESS.most + Math.min(PINKNESS.forBrown * brownShare, PINKNESS.mostForBrown);
  if (pinkness < limit) return { name: 'H-DAB' };
  return { name: 'H&E', doubt: pinkness < limit + PINKNESS.doubtful ? 'pale' : undefined };
}

/**
 * Tells H&E from an immunostain under any lamp: each patch of a sample is judged against its own
 * brightest pixels. The limits were chosen on the public fields that `docs/reference/models.md` lists.
 */

import { median, quantile, range } from 'd3-array';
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

const measureMagenta = ([red, green, blue]: Vector): number => green - (red + blue) / 2;

function readPatch({ data, width }: Raster, patch: number): { white: Vector; tints: Tint[] } {
  const densities = range(patch * width ** 2, Math.min((patch + 1) * width ** 2, data.length / 4))
    .filter((pixel) => Math.min(data[4 * pixel], data[4 * pixel + 1], data[4 * pixel + 2]) < BLANK)
    .map((pixel) => [0, 1, 2].map((channel) => OPTICAL_DENSITY[data[4 * pixel + channel]]));
  const white = [0, 1, 2].map(
    (channel) => quantile(densities, 0.03, (each) => each[channel]) ?? 0,
  ) as Vector;
  const tints = densities.map((each): Tint => {
    const own: Vector = [each[0] - white[0], each[1] - white[1], each[2] - white[2]];
    const density = own[0] + own[1] + own[2];
    return { density, magenta: measureMagenta(own) / density, yellow: (own[2] - own[0]) / density };
  });
  return { white, tints: tints.filter(({ density }) => density > LEAST_DENSITY.tinted) };
}

const findUsualMagenta = (tints: Tint[]): number => median(tints, ({ magenta }) => magenta) ?? 0;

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
  const tints = patches.flatMap((patch) => patch.tints);
  if (tints.length === 0) return { name: 'unknown' };
  const hue = quantile(tints, 0.99, ({ magenta, yellow }) => Math.hypot(magenta, yellow)) ?? 0;
  if (hue < MOST_HUE_OF_GREY) return { name: 'unknown', doubt: 'grey' };
  if (findUsualMagenta(tints) < LEAST_MAGENTA) return { name: 'unknown' };

  // Where there is no glass the brightest pixels are pink themselves. A lamp is yellow or blue.
  const ofWhite = median(patches, ({ white }) => measureMagenta(white)) ?? 0;
  const cast = 2 * Math.min(Math.max(ofWhite, -0.03), 0.1);
  const warm = tints.filter(
    ({ density, yellow }) => density > LEAST_DENSITY.strong && yellow > 0.06,
  );
  if (hasRedChromogen(warm, tints, cast)) return { name: 'H-DAB', doubt: 'red' };

  // How far the pinkest tenth lies from any mixture of haematoxylin and DAB.
  const pinkness = cast + (quantile(tints, 0.9, (tint) => tint.magenta + 0.2 * tint.yellow) ?? 0);
  const brownShare =
    warm.filter(({ magenta, yellow }) => yellow > 2 * magenta).length / tints.length;
  const limit = PINKNESS.most + Math.min(PINKNESS.forBrown * brownShare, PINKNESS.mostForBrown);
  if (pinkness < limit) return { name: 'H-DAB' };
  return { name: 'H&E', doubt: pinkness < limit + PINKNESS.doubtful ? 'pale' : undefined };
}

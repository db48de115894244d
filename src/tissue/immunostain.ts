/**
 * Haematoxylin with DAB, for a model whose network knows only H&E: how it is recognised, measured
 * and recoloured. Models that users have taught depend on every number here. A model without a
 * network for immunostains keeps this rule of its own, since taught models must go on giving the
 * same answers.
 */

import { quantile, range } from 'd3-array';
import { dot } from '../nn/linear-algebra';
import type { Raster } from '../slide/raster';
import { DAB, EOSIN, HAEMATOXYLIN, mixed, OPTICAL_DENSITY, unmixing, type Vector } from './stains';

export const STAINING_NAMES = ['H&E', 'H-DAB', 'unknown'] as const;

export interface Staining {
  name: (typeof STAINING_NAMES)[number];
  /** The optical density of the light, which a camera does not make white. */
  background: Vector;
  /** The amount of haematoxylin in a well-stained blue nucleus. */
  counterstain: number;
}

/** Summed over the channels. A counterstain can be very faint. */
const LEAST_DENSITY = { tinted: 0.12, stained: 0.3, brown: 0.6 };
/** Of the stained pixels. */
const LEAST_SHARE = { pink: 0.003, brown: 0.005, blue: 0.01 };
/** Brown over pink. In between lie pigmented H&E and DAB under a colour cast, which hues cannot part. */
const BROWNNESS = { mostOfHe: 0.25, leastOfDab: 2 };
/** The light is taken to be white if the sample has nothing brighter than this. */
const DARKEST_BACKGROUND = 0.2;
/** The amounts that the network is shown. */
const AS_HE = { nucleus: 0.75, darkest: 1.6, eosin: 0.12 };
const FAINTEST_COUNTERSTAIN = 0.12;

const [TO_HAEMATOXYLIN, TO_DAB] = unmixing([HAEMATOXYLIN, DAB]);

const readDensity = (data: Uint8ClampedArray, pixel: number, background: Vector): Vector => [
  OPTICAL_DENSITY[data[4 * pixel]] - background[0],
  OPTICAL_DENSITY[data[4 * pixel + 1]] - background[1],
  OPTICAL_DENSITY[data[4 * pixel + 2]] - background[2],
];

function findBackground({ data }: Raster): Vector {
  const pixels = range(data.length / 4);
  const least = [0, 1, 2].map(
    (channel) => quantile(pixels, 0.02, (at) => OPTICAL_DENSITY[data[4 * at + channel]]) ?? 0,
  );
  return Math.max(...least) < DARKEST_BACKGROUND ? (least as Vector) : [0, 0, 0];
}

const total = ([red, green, blue]: Vector): number => red + green + blue;
const isPink = ([red, green, blue]: Vector): boolean => green > 1.4 * red && green > 1.15 * blue;
const isBlue = ([red, , blue]: Vector): boolean => red > 1.1 * blue;
const isBrown = ([red, green, blue]: Vector): boolean =>
  blue > 1.15 * red && blue > green && red + green + blue > LEAST_DENSITY.brown;

function nameStaining(tinted: Vector[]): Staining['name'] {
  const stained = tinted.filter((density) => total(density) > LEAST_DENSITY.stained);
  const pink = stained.filter(isPink).length / stained.length;
  const brown = stained.filter(isBrown).length / stained.length;
  if (brown <= LEAST_SHARE.brown || brown <= BROWNNESS.mostOfHe * pink)
    return pink >= LEAST_SHARE.pink ? 'H&E' : 'unknown';
  const hasCounterstain = tinted.filter(isBlue).length > LEAST_SHARE.blue * tinted.length;
  return brown > BROWNNESS.leastOfDab * pink && hasCounterstain ? 'H-DAB' : 'unknown';
}

/** By the hues of a sample of tissue. Any pink stain passes for H&E. */
export function recogniseStaining(sample: Raster): Staining {
  const background = findBackground(sample);
  const tinted = range(sample.data.length / 4)
    .map((pixel) => readDensity(sample.data, pixel, background))
    .filter((density) => total(density) > LEAST_DENSITY.tinted);
  const blue = quantile(tinted.filter(isBlue), 0.9, (density) => dot(TO_HAEMATOXYLIN, density));
  return {
    name: nameStaining(tinted),
    background,
    counterstain: Math.max(blue ?? 0, FAINTEST_COUNTERSTAIN),
  };
}

export const measureDab = (
  data: Uint8ClampedArray,
  pixel: number,
  { background }: Staining,
): number => dot(TO_DAB, readDensity(data, pixel, background));

/** Brown and blue both become haematoxylin, on a ground of eosin. */
export function restainAsHe(pixels: Raster, { background, counterstain }: Staining): Raster {
  const data = new Uint8ClampedArray(pixels.data.length).fill(255);
  for (let pixel = 0; pixel < data.length / 4; pixel++) {
    const density = readDensity(pixels.data, pixel, background);
    const both = Math.max(dot(TO_HAEMATOXYLIN, density), 0) + Math.max(dot(TO_DAB, density), 0);
    const amount = AS_HE.darkest * Math.tanh((both * AS_HE.nucleus) / counterstain / AS_HE.darkest);
    const shown = mixed([HAEMATOXYLIN, EOSIN], amount, AS_HE.eosin);
    for (let channel = 0; channel < 3; channel++)
      data[4 * pixel + channel] = 255 * Math.exp(-Math.LN10 * shown[channel]);
  }
  return { ...pixels, data };
}

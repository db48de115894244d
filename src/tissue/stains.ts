import { dot } from '../nn/linear-algebra';
import { packRgb, type Raster, wordsOf } from '../slide/raster';

/** Colour deconvolution with the H&E stain vectors of Ruifrok and Johnston (2001). */
export type Vector = [number, number, number];
export type Pair = [Vector, Vector];

export const scaled = (v: Vector, by: number): Vector => [v[0] * by, v[1] * by, v[2] * by];
export const unit = (v: Vector): Vector => scaled(v, 1 / Math.sqrt(dot(v, v)));

export const mixed = ([a, b]: Pair, first: number, second: number): Vector => [
  a[0] * first + b[0] * second,
  a[1] * first + b[1] * second,
  a[2] * first + b[2] * second,
];

/** The two rows that give a density's amounts, by least squares. */
export function unmixing(stains: Pair): Pair {
  const likeness = dot(...stains);
  const scale = 1 / (1 - likeness ** 2);
  return [mixed(stains, scale, -likeness * scale), mixed(stains, -likeness * scale, scale)];
}

export const HAEMATOXYLIN = unit([0.65, 0.7, 0.29]);
export const EOSIN = unit([0.07, 0.99, 0.11]);
export const OPTICAL_DENSITY = Float32Array.from(
  { length: 256 },
  (_, value) => -Math.log10(Math.max(value, 1) / 255),
);

/** Reads the least-squares amount of `stain` in one RGBA pixel that also holds `other`. */
function unmixer(stain: Vector, other: Vector): (data: Uint8ClampedArray, pixel: number) => number {
  const [[red, green, blue]] = unmixing([stain, other]);
  return (data, pixel) =>
    red * OPTICAL_DENSITY[data[4 * pixel]] +
    green * OPTICAL_DENSITY[data[4 * pixel + 1]] +
    blue * OPTICAL_DENSITY[data[4 * pixel + 2]];
}

export const haematoxylinOf = unmixer(HAEMATOXYLIN, EOSIN);
export const eosinOf = unmixer(EOSIN, HAEMATOXYLIN);

export const DAB = unit([0.27, 0.57, 0.78]);
export const dabOf = unmixer(DAB, HAEMATOXYLIN);

/** Each stain's colour, and the stain that it is told apart from. */
const STAINS = {
  haematoxylin: [HAEMATOXYLIN, haematoxylinOf],
  eosin: [EOSIN, eosinOf],
  dab: [DAB, dabOf],
} as const;

export type StainName = keyof typeof STAINS;

const DENSITY_STEPS = 200;
const GREATEST_DENSITY = 4;

/** In place: the picture as it would be with that stain alone. */
export function isolateStain(raster: Raster, name: StainName): void {
  const [[red, green, blue], amountOf] = STAINS[name];
  const colors = new Uint32Array(DENSITY_STEPS * GREATEST_DENSITY + 1).map((_, step) => {
    const light = (density: number): number =>
      Math.round(255 * 10 ** ((-density * step) / DENSITY_STEPS));
    return packRgb([light(red), light(green), light(blue)]);
  });
  const pixels = wordsOf(raster);
  for (let at = 0; at < pixels.length; at++)
    pixels[at] =
      colors[
        Math.round(
          DENSITY_STEPS * Math.min(Math.max(amountOf(raster.data, at), 0), GREATEST_DENSITY),
        )
      ];
}

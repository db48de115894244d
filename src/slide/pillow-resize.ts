/** Pillow's `Image.resize`, to the last bit. A published model's outputs move visibly under any other filter. */

import { createRaster, type Raster, wordsOf } from './raster';

export type FilterName = 'bilinear' | 'bicubic';

/** Keys's kernel. */
export function cubic(distance: number, sharpness = -0.5): number {
  const x = Math.abs(distance);
  if (x < 1) return ((sharpness + 2) * x - (sharpness + 3)) * x * x + 1;
  return x < 2 ? (((x - 5) * x + 8) * x - 4) * sharpness : 0;
}

const KERNELS = {
  bilinear: {
    support: 1,
    weigh: (distance: number): number => Math.max(1 - Math.abs(distance), 0),
  },
  bicubic: { support: 2, weigh: cubic },
};

/** The weights that one output pixel gives to the source, from its pixel `first` on. */
export interface Taps {
  first: number;
  weights: number[];
}

/** When shrinking, the kernel widens, which is what antialiases. */
export function listTaps(from: number, to: number, filter: FilterName): Taps[] {
  const { support, weigh } = KERNELS[filter];
  const stretch = Math.max(from / to, 1);
  return Array.from({ length: to }, (_, index) => {
    const centre = ((index + 0.5) * from) / to;
    const first = Math.max(Math.trunc(centre - support * stretch + 0.5), 0);
    const end = Math.min(Math.trunc(centre + support * stretch + 0.5), from);
    const weights = Array.from({ length: end - first }, (_, tap) =>
      weigh((first + tap - centre + 0.5) / stretch),
    );
    const total = weights.reduce((a, b) => a + b);
    return { first, weights: weights.map((weight) => weight / total) };
  });
}

const FRACTION_BITS = 22;

const toFixed = (weight: number): number =>
  Math.trunc(weight * 2 ** FRACTION_BITS + (weight < 0 ? -0.5 : 0.5));

/** Resizes the rows and writes them as columns, so that doing it twice resizes both ways. */
function resizeAndTurn(source: Raster, size: number, filter: FilterName): Raster {
  const turned = createRaster(source.height, size);
  const pixels = wordsOf(source);
  const { data } = turned;
  const half = 1 << (FRACTION_BITS - 1);
  for (const [index, { first, weights }] of listTaps(source.width, size, filter).entries()) {
    const fixed = Int32Array.from(weights, toFixed);
    for (let row = 0, out = 4 * index * source.height; row < source.height; row++, out += 4) {
      let red = half;
      let green = half;
      let blue = half;
      for (let tap = 0, at = row * source.width + first; tap < fixed.length; tap++, at++) {
        red += fixed[tap] * (pixels[at] & 255);
        green += fixed[tap] * ((pixels[at] >> 8) & 255);
        blue += fixed[tap] * ((pixels[at] >> 16) & 255);
      }
      data[out] = red >> FRACTION_BITS;
      data[out + 1] = green >> FRACTION_BITS;
      data[out + 2] = blue >> FRACTION_BITS;
    }
  }
  return turned;
}

export function resizeAsPillow(source: Raster, side: number, filter: FilterName): Raster {
  if (source.width === side && source.height === side) return source;
  return resizeAndTurn(resizeAndTurn(source, side, filter), side, filter);
}

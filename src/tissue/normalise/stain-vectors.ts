/** Macenko et al. 2009 and Vahadane et al. 2016: find the two stains, and mix their amounts anew with the target's. */

import { quantile, range, sum } from 'd3-array';
import { dot } from '../../nn/linear-algebra';
import type { StainFit } from '../../nn/stain-target';
import type { Raster } from '../../slide/raster';
import { mixed, type Pair, scaled, unit, unmixing, type Vector } from '../stains';
import { lightnessAt } from './reinhard';

type Fit = Exclude<StainFit, { method: 'reinhard' }>;

const DENSITY = Float32Array.from(
  { length: 256 },
  (_, value) => -Math.log(Math.max(value, 1) / 255),
);
const GLASS_LIGHTNESS = 80;
const SPARSITY = 0.1;

const densityAt = (data: Uint8ClampedArray, at: number): Vector => [
  DENSITY[data[at]],
  DENSITY[data[at + 1]],
  DENSITY[data[at + 2]],
];
function total(points: Vector[], weightOf: (point: Vector, index: number) => number): Vector {
  return points.reduce(
    (sum, point, index) => mixed([sum, point], 1, weightOf(point, index)),
    [0, 0, 0],
  );
}

/** The directions at the 1st and 99th percentile of angle, in the plane of most variance. */
function byAngles(densities: Vector[]): Pair {
  const centre = total(densities, () => 1 / densities.length);
  const centred = densities.map((point) => mixed([point, centre], 1, -1));
  const covariance = [0, 1, 2].map((axis) => total(centred, (point) => point[axis]));
  function axisAcross(other: Vector): Vector {
    let axis: Vector = [0.9, -0.3, 0.1];
    for (let step = 0; step < 200; step++) {
      const next = covariance.map((row) => dot(row, axis)) as Vector;
      axis = unit(mixed([next, other], 1, -dot(next, other)));
    }
    return axis;
  }
  const first = axisAcross([0, 0, 0]);
  const plane: Pair = [scaled(first, Math.sign(dot(first, centre))), axisAcross(first)];
  const angles = densities.map((point) => Math.atan2(dot(point, plane[1]), dot(point, plane[0])));
  return [0.01, 0.99]
    .map((share) => quantile(angles, share) ?? 0)
    .map((angle) => mixed(plane, Math.cos(angle), Math.sin(angle))) as Pair;
}

/** Sparse non-negative factorisation, by turns of the amounts and the stains. */
function bySparsity(densities: Vector[]): Pair {
  const stains = byAngles(densities);
  for (let turn = 0; turn < 100; turn++) {
    const likeness = dot(...stains);
    const amounts = densities.map((point) => {
      const [a, b] = [dot(point, stains[0]) - SPARSITY, dot(point, stains[1]) - SPARSITY];
      const both = [
        (a - likeness * b) / (1 - likeness ** 2),
        (b - likeness * a) / (1 - likeness ** 2),
      ];
      return both[0] > 0 && both[1] > 0 ? both : a > b ? [Math.max(a, 0), 0] : [0, Math.max(b, 0)];
    });
    const shared = sum(amounts, ([a, b]) => a * b);
    for (const own of [0, 1]) {
      const wanted = mixed(
        [total(densities, (_, index) => amounts[index][own]), stains[1 - own]],
        1,
        -shared,
      );
      stains[own] = unit(wanted.map((value) => Math.max(value, 0)) as Vector);
    }
  }
  return stains;
}

export function fitStainVectors({ data }: Raster, method: Fit['method']): Fit {
  const places = range(0, data.length, 4);
  const stained = places
    .filter((at) => lightnessAt(data, at) < GLASS_LIGHTNESS)
    .map((at) => densityAt(data, at));
  const step = Math.ceil(stained.length / 10_000);
  const found =
    method === 'macenko'
      ? byAngles(stained)
      : bySparsity(stained.filter((_, at) => at % step === 0));
  // Haematoxylin takes up more red.
  const stains = found.sort((a, b) => b[0] - a[0]);
  const maxima = unmixing(stains).map(
    (row) => quantile(places, 0.99, (at) => dot(row, densityAt(data, at))) ?? 0,
  ) as Fit['maxima'];
  if (stained.length < 50 || !(dot(...stains) < 0.9995 && maxima.every((most) => most > 0)))
    throw new Error('two stains cannot be told apart here. Choose tissue that shows both.');
  return { method, stains, maxima };
}

export function remixing(source: Fit, target: Fit): (raster: Raster) => void {
  const rows = unmixing(source.stains).map((row, stain) =>
    scaled(row, target.maxima[stain] / source.maxima[stain]),
  ) as Pair;
  const matrix = [0, 1, 2].map((channel) =>
    mixed(rows, target.stains[0][channel], target.stains[1][channel]),
  );
  return ({ data }) => {
    for (let at = 0; at < data.length; at += 4) {
      const density = densityAt(data, at);
      for (let channel = 0; channel < 3; channel++)
        data[at + channel] = 255 * Math.exp(-dot(matrix[channel], density));
    }
  };
}

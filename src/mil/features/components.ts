/** Principal components, by power iteration on a sample of the rows. */

import { randomLcg } from 'd3-random';
import type { Tensor } from '../../nn/network';
import { rowsOf } from '../../nn/network';
import { withColors, withMeasurements } from '../../objects/columns';
import type { ObjectTable } from '../../objects/table';
import { NORMALISATIONS } from '../normalisations';

const SAMPLED_ROWS = 2000;
const ITERATIONS = 40;

export function dot(a: ArrayLike<number>, b: ArrayLike<number>): number {
  let total = 0;
  for (let at = 0; at < a.length; at++) total += a[at] * b[at];
  return total;
}

/** In place: a += factor · b. */
export function addScaled(
  a: Float32Array | Float64Array,
  b: ArrayLike<number>,
  factor: number,
): void {
  for (let at = 0; at < a.length; at++) a[at] += factor * b[at];
}

export interface Scaler {
  mean: Float32Array;
  /** The standard deviation, or 1 for a feature that never varies. */
  scale: Float32Array;
}

export function scalerOf(rows: Float32Array[]): Scaler {
  const [means, squares] = [new Float64Array(rows[0].length), new Float64Array(rows[0].length)];
  for (const row of rows) addScaled(means, row, 1 / rows.length);
  for (const row of rows)
    for (let at = 0; at < row.length; at++) squares[at] += (row[at] - means[at]) ** 2;
  const deviations = Float32Array.from(squares, (total) => Math.sqrt(total / rows.length));
  return {
    mean: Float32Array.from(means),
    scale: deviations.map((value, at) =>
      value > 1e-6 * Math.abs(means[at]) && value > 0 ? value : 1,
    ),
  };
}

export const standardise = (row: Float32Array, { mean, scale }: Scaler): Float32Array =>
  row.map((value, at) => (value - mean[at]) / scale[at]);

/** At most `limit` items, evenly spaced. */
export function evenSample<Item>(items: Item[], limit: number): Item[] {
  if (items.length <= limit) return items;
  return Array.from({ length: limit }, (_, at) => items[Math.floor((at * items.length) / limit)]);
}

/** Unit directions of most variance in centred rows. Past their rank, a direction is zero. */
export function principalAxes(
  centred: Float32Array[],
  count: number,
  iterations = ITERATIONS,
): Float32Array[] {
  const random = randomLcg(0.5);
  const axes: Float32Array[] = [];
  while (axes.length < count) {
    let axis = centred[0].map(() => random() - 0.5);
    for (let step = 0; step < iterations; step++) {
      const next = new Float32Array(axis.length);
      for (const row of centred) addScaled(next, row, dot(row, axis));
      for (const earlier of [...axes, ...axes]) addScaled(next, earlier, -dot(next, earlier));
      const length = Math.sqrt(dot(next, next)) || 1;
      axis = next.map((value) => value / length);
    }
    axes.push(axis);
  }
  return axes;
}

/** Each row's place along the first components of the standardised features: a column for each. */
export function principalComponents(features: Tensor, count: number): Float32Array[] {
  const rows = rowsOf(features);
  const sample = evenSample(rows, SAMPLED_ROWS);
  const scaler = scalerOf(sample);
  return principalAxes(
    sample.map((row) => standardise(row, scaler)),
    count,
  ).map((axis) => {
    const scaled = axis.map((value, at) => value / scaler.scale[at]);
    const origin = dot(scaled, scaler.mean);
    return Float32Array.from(rows, (row) => dot(row, scaled) - origin);
  });
}

/** The first three components as measurements, and by their ranks as red, green and blue. */
export function withComponents(table: ObjectTable, features: Tensor): ObjectTable {
  const components = principalComponents(features, 3);
  const [red, green, blue] = components.map((column) =>
    NORMALISATIONS.percentile(column).map((rank) => Math.round(2.55 * rank)),
  );
  const columns = Object.fromEntries(
    components.map((column, index) => [`component ${index + 1}`, column]),
  );
  return withColors(withMeasurements(table, columns), (row) => [red[row], green[row], blue[row]]);
}

/** Gauss and Jordan's, for a matrix that is symmetric and positive definite. */
export function invert(matrix: Float64Array[]): Float64Array[] {
  const rows = matrix.map((row, at) =>
    Float64Array.from([...row, ...matrix.map((_, other) => Number(other === at))]),
  );
  for (const [pivot, row] of rows.entries()) {
    row.set(row.map((value) => value / row[pivot]));
    for (const other of rows) if (other !== row) addScaled(other, row, -other[pivot]);
  }
  return rows.map((row) => row.subarray(matrix.length));
}

import { addScaled } from '../../nn/linear-algebra';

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

/** Principal components, by power iteration on a sample of the rows. */

import { randomLcg } from 'd3-random';
import { addScaled, dot } from '../../nn/linear-algebra';
import { rowsOf, type Tensor } from '../../nn/network';
import { withColors, withMeasurements } from '../../objects/columns';
import type { ObjectTable } from '../../objects/table';
import { NORMALISATIONS } from '../normalisations';
import { evenSample } from './sample';
import { scalerOf, standardise } from './scaler';

const SAMPLED_ROWS = 2000;
const ITERATIONS = 40;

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

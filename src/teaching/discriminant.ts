/**
 * Linear discriminant analysis with a ridge (Friedman 1989). It learns from a handful of examples,
 * and classifying is one product.
 */

import { range, sum } from 'd3-array';
import { addScaled, dot, solveSymmetric } from '../nn/linear-algebra';
import type { LinearHead } from '../nn/model-card';
import type { Tensor } from '../nn/network';

/** For features whose variance is about one. Chosen on CoNSeP's training fields and BRCA-M2C's validation ones. */
const RIDGE = { least: 0.25, overExamples: 50 };
const ITERATIONS = 25;
function findMean(rows: ArrayLike<number>[]): Float64Array {
  const mean = new Float64Array(rows[0].length);
  for (const row of rows) addScaled(mean, row, 1 / rows.length);
  return mean;
}

/** From the examples of each class. Classes count alike, however many examples each has. */
export function fitDiscriminant(examples: Float32Array[][]): LinearHead {
  const means = examples.map(findMean);
  const centre = findMean(means);
  const ridge = RIDGE.least + RIDGE.overExamples / sum(examples, (rows) => rows.length);
  const deviations = examples.flatMap((rows, index) => {
    const weight = Math.sqrt(1 / (rows.length * examples.length));
    return rows.map((row) => row.map((value, at) => weight * (value - means[index][at])));
  });
  function multiplyByScatter(vector: Float64Array): Float64Array {
    const product = vector.map((value) => ridge * value);
    for (const deviation of deviations) addScaled(product, deviation, dot(deviation, vector));
    return product;
  }
  const weights = means.map((mean) => [
    ...solveSymmetric(
      multiplyByScatter,
      mean.map((value, at) => value - centre[at]),
      ITERATIONS,
    ),
  ]);
  return {
    weights,
    biases: weights.map((row, index) => -(dot(row, means[index]) + dot(row, centre)) / 2),
  };
}

export interface Classified {
  /** For each class, its probability in every row. */
  probabilities: Float32Array[];
  winners: Uint16Array;
}

export function classifyRows({ weights, biases }: LinearHead, { data, dims }: Tensor): Classified {
  const [count, width] = dims;
  if (weights[0].length !== width)
    throw new Error(`it was taught on ${weights[0].length} features, and these are ${width}.`);
  const probabilities = range(weights.length).map(() => new Float32Array(count));
  const winners = new Uint16Array(count);
  const matrix = Float64Array.from(weights.flat());
  const scores = new Float64Array(weights.length);
  for (let row = 0; row < count; row++) {
    let winner = 0;
    for (let index = 0; index < scores.length; index++) {
      let score = biases[index];
      for (let at = 0; at < width; at++)
        score += matrix[index * width + at] * data[row * width + at];
      scores[index] = score;
      if (score > scores[winner]) winner = index;
    }
    let total = 0;
    for (let index = 0; index < scores.length; index++) {
      probabilities[index][row] = Math.exp(scores[index] - scores[winner]);
      total += probabilities[index][row];
    }
    for (const column of probabilities) column[row] /= total;
    winners[row] = winner;
  }
  return { probabilities, winners };
}

export function measureConfidence({ probabilities, winners }: Classified): Float32Array {
  return new Float32Array(winners.length).map((_, row) => probabilities[winners[row]][row]);
}

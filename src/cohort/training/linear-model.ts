/**
 * A linear model of a bag's mean. With few events or many features it is hard to beat, so it is half
 * of every model of survival or of a value. Gradient descent that stops early does the work of a ridge.
 */

import { mean, sum } from 'd3-array';
import { principalAxes } from '../../mil/features/components';
import { scalerOf, standardise } from '../../mil/features/scaler';
import { addScaled, dot } from '../../nn/linear-algebra';
import { type Case, splitsOf, type Truth } from '../folds';
import type { NumericLoss } from './losses';

const INNER_FOLDS = 5;
const STEPS = { most: 600, patience: 20 };

export interface MeanCase extends Case {
  mean: Float32Array;
}

/** Takes one step at each call. */
function startDescent(
  cases: MeanCase[],
  width: number,
  lossOf: NumericLoss,
  rate: number,
): () => Float32Array {
  const weights = new Float32Array(width);
  const truths = cases.map(({ truth }) => truth as Truth);
  return () => {
    const { slopes } = lossOf(
      cases.map((each) => dot(each.mean, weights)),
      truths,
    );
    for (const [at, each] of cases.entries()) addScaled(weights, each.mean, -rate * slopes[at]);
    return weights;
  };
}

/** The number of steps is the one that does best on patients held out from among `given`. */
export function fitLinear(
  given: MeanCase[],
  lossOf: NumericLoss,
  seed: number,
): { weights: Float32Array; bias: number } {
  const scaler = scalerOf(given.map((each) => each.mean));
  const cases = given.map((each) => ({ ...each, mean: standardise(each.mean, scaler) }));
  const width = scaler.mean.length;
  // The loss curves most along the first principal axis, which bounds a safe step.
  const [axis] = principalAxes(
    cases.map((each) => each.mean),
    1,
    10,
  );
  const rate = 0.5 / Math.max(mean(cases, (each) => dot(each.mean, axis) ** 2) ?? 1, 1);

  const folds = splitsOf(cases, INNER_FOLDS, seed)
    .filter(({ known, unseen }) => known.length > 0 && unseen.length > 0)
    .map(({ known, unseen }) => ({ unseen, advance: startDescent(known, width, lossOf, rate) }));
  let best = { steps: 0, loss: Infinity };
  for (let steps = 1; steps <= Math.min(2 * best.steps + STEPS.patience, STEPS.most); steps++) {
    const loss = sum(folds, ({ unseen, advance }) => {
      const weights = advance();
      return lossOf(
        unseen.map((each) => dot(each.mean, weights)),
        unseen.map(({ truth }) => truth as Truth),
      ).loss;
    });
    if (loss < best.loss) best = { steps, loss };
  }

  const advance = startDescent(cases, width, lossOf, rate);
  for (let step = 1; step < best.steps; step++) advance();
  const weights = advance().map((weight, at) => weight / scaler.scale[at]);
  return { weights, bias: -dot(weights, scaler.mean) };
}

import { mean, median, rank, sum } from 'd3-array';
import { type Interval, Z_95 } from './metrics';

export interface RegressionMetrics {
  /** Pearson's. */
  correlation: number;
  correlationInterval: Interval;
  spearman: number;
  meanAbsoluteError: number;
  rootMeanSquareError: number;
  /** The mean absolute error of giving everyone the median. */
  baselineError: number;
}

const average = (values: number[]): number => mean(values) ?? Number.NaN;

function correlate(xs: number[], ys: number[]): number {
  const [a, b] = [xs, ys].map((values) => {
    const centre = average(values);
    return values.map((value) => value - centre);
  });
  return sum(a, (x, at) => x * b[at]) / Math.sqrt(sum(a, (x) => x * x) * sum(b, (y) => y * y));
}

/** Ties share their mean rank. */
function rankEvenly(values: number[]): number[] {
  const fromTop = rank(values.map((value) => -value));
  return Array.from(rank(values), (fromBottom, at) => (fromBottom - fromTop[at]) / 2);
}

/** The interval is Fisher's, and counts patients. */
export function measureRegression(
  truths: number[],
  estimates: number[],
  patients: number,
): RegressionMetrics {
  const correlation = correlate(truths, estimates);
  const reach = Z_95 / Math.sqrt(Math.max(patients - 3, 0));
  const centre = Math.atanh(Math.min(Math.max(correlation, -0.999999), 0.999999));
  const errors = truths.map((truth, at) => Math.abs(estimates[at] - truth));
  const middle = median(truths) ?? 0;
  return {
    correlation,
    correlationInterval: [Math.tanh(centre - reach), Math.tanh(centre + reach)],
    spearman: correlate(rankEvenly(truths), rankEvenly(estimates)),
    meanAbsoluteError: average(errors),
    rootMeanSquareError: Math.sqrt(average(errors.map((error) => error ** 2))),
    baselineError: average(truths.map((truth) => Math.abs(truth - middle))),
  };
}

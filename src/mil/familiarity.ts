/**
 * How far a slide's features lie from a model's training data: the median, over its instances, of
 * the Mahalanobis distance under a Gaussian with a few principal axes and even noise in all others.
 */

import { mean, median, quantile, sum } from 'd3-array';
import { dot } from '../nn/linear-algebra';
import { outputNamed, rowsOf, stackRows, type Tensor, vectorOf } from '../nn/network';
import { principalAxes } from './features/components';
import { evenSample } from './features/sample';
import { scalerOf, standardise } from './features/scaler';

const AXES = 32;
const SAMPLED_ROWS = 2000;
/** A slide is unlike the training slides past Tukey's far fence, and at least this many times their median. */
const LEAST_LIMIT = 1.3;
const LEAST_VARIANCE = 1e-3;

/** `mean`, `scale`, `axes`, `variances` with the noise's last, and `limit`. */
export type Familiarity = Map<string, Tensor>;

function medianDistance(known: Familiarity, rows: Float32Array[]): number {
  const [mean, scale, variances] = ['mean', 'scale', 'variances'].map(
    (name) => outputNamed(known, name).data,
  );
  const axes = rowsOf(outputNamed(known, 'axes'));
  const distances = evenSample(rows, SAMPLED_ROWS).map((row) => {
    const standard = standardise(row, { mean, scale });
    const squares = axes.map((axis) => dot(axis, standard) ** 2);
    const rest = Math.max(dot(standard, standard) - sum(squares), 0);
    return Math.sqrt(sum([...squares, rest], (square, at) => square / variances[at]));
  });
  return median(distances) ?? 0;
}

/** Above 1, the slide is unlike any that the model was trained on. */
export function noveltyOf(known: Familiarity, features: Tensor): number {
  if (outputNamed(known, 'mean').data.length !== features.dims[1])
    throw new Error('it describes features of another width.');
  return medianDistance(known, rowsOf(features)) / outputNamed(known, 'limit').data[0];
}

/** From some rows of each training slide. */
export function fitFamiliarity(slides: Float32Array[][]): Familiarity {
  const sample = evenSample(slides.flat(), SAMPLED_ROWS);
  const scaler = scalerOf(sample);
  const standard = sample.map((row) => standardise(row, scaler));
  const width = scaler.mean.length;
  // Axes that are fitted to few rows would make every new slide look strange.
  const axes = principalAxes(
    standard,
    Math.max(Math.min(AXES, width >> 1, Math.floor(sample.length / 50)), 1),
    10,
  );
  const variances = axes.map((axis) => mean(standard, (row) => dot(row, axis) ** 2) ?? 0);
  const noise =
    ((mean(standard, (row) => dot(row, row)) ?? 0) - sum(variances)) /
    Math.max(width - axes.length, 1);
  const known: Familiarity = new Map([
    ['mean', vectorOf(scaler.mean)],
    ['scale', vectorOf(scaler.scale)],
    ['axes', stackRows(axes)],
    ['variances', vectorOf([...variances, noise].map((value) => Math.max(value, LEAST_VARIANCE)))],
  ]);
  const distances = slides.map((rows) => medianDistance(known, rows));
  const [low, middle, high] = [0.25, 0.5, 0.75].map((share) => quantile(distances, share) ?? 0);
  return known.set(
    'limit',
    vectorOf([Math.max(high + 3 * (high - low), LEAST_LIMIT * middle) || 1]),
  );
}

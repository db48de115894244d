/**
 * Intervals count patients. With over two classes, each figure is the mean of one against the rest.
 */

import { greatest, group, maxIndex, mean, range, sum } from 'd3-array';
import { type Case, countPatients } from './folds';

/** Two classes, or one against the rest. */
export interface Scored {
  score: number;
  isPositive: boolean;
  weight?: number;
}

export interface RocPoint {
  /** Scores from here up are called positive. */
  threshold: number;
  sensitivity: number;
  falsePositiveRate: number;
  precision: number;
}

/** A point for each distinct score, from the highest down. */
export function rocOf(items: Scored[]): RocPoint[] {
  const weightOf = ({ weight = 1 }: Scored): number => weight;
  const [positives, negatives] = [true, false].map((side) =>
    sum(
      items.filter(({ isPositive }) => isPositive === side),
      weightOf,
    ),
  );
  const sorted = items.toSorted((a, b) => b.score - a.score);
  let [hits, falseAlarms] = [0, 0];
  return sorted.flatMap((item, at) => {
    if (item.isPositive) hits += weightOf(item);
    else falseAlarms += weightOf(item);
    if (sorted[at + 1]?.score === item.score) return [];
    return {
      threshold: item.score,
      sensitivity: hits / positives,
      falsePositiveRate: falseAlarms / negatives,
      precision: hits / (hits + falseAlarms),
    };
  });
}

/** NaN unless both classes are there. */
export function aurocOf(roc: RocPoint[]): number {
  const slices = roc.map(
    ({ sensitivity, falsePositiveRate }, at) =>
      ((falsePositiveRate - (roc[at - 1]?.falsePositiveRate ?? 0)) *
        (sensitivity + (roc[at - 1]?.sensitivity ?? 0))) /
      2,
  );
  return slices.reduce((a, b) => a + b, roc.length > 0 ? 0 : Number.NaN);
}

/** Average precision, as scikit-learn's. */
export const auprcOf = (roc: RocPoint[]): number =>
  sum(
    roc,
    ({ sensitivity, precision }, at) => (sensitivity - (roc[at - 1]?.sensitivity ?? 0)) * precision,
  );

/** The threshold with the greatest Youden's J; undefined unless both classes are there. */
export function youdenThreshold(items: Scored[]): number | undefined {
  return greatest(
    rocOf(items),
    ({ sensitivity, falsePositiveRate }) => sensitivity - falsePositiveRate,
  )?.threshold;
}

export type Interval = [low: number, high: number];

export const Z_95 = 1.959964;

/** All true values that would not find `estimate` surprising. Unlike a bootstrap's, it stays wide at a perfect score. */
function scoreInterval(estimate: number, varianceAt: (truth: number) => number): Interval {
  const [low, high] = [0, 1].map((end) => {
    let [inside, outside] = [estimate, end];
    for (let step = 0; step < 40; step++) {
      const middle = (inside + outside) / 2;
      if ((middle - estimate) ** 2 <= Z_95 ** 2 * varianceAt(middle)) inside = middle;
      else outside = middle;
    }
    return inside;
  });
  return [low, high];
}

/** Wilson's. */
export const shareInterval = (share: number, count: number): Interval =>
  scoreInterval(share, (p) => (p * (1 - p)) / count);

/** Newcombe's 2006 form of Hanley and McNeil's. */
export function aurocInterval(auroc: number, positives: number, negatives: number): Interval {
  const others = (positives + negatives) / 2 - 1;
  return scoreInterval(
    auroc,
    (a) =>
      (a * (1 - a) * (1 + (others * (1 - a)) / (2 - a) + (others * a) / (1 + a))) /
      (positives * negatives),
  );
}

const CALIBRATION_BINS = 5;

/** How often the class was there, among the items of about each probability. */
export function calibrationOf(
  items: Scored[],
): { predicted: number; observed: number; count: number }[] {
  const bins = group(items, ({ score }) =>
    Math.min(Math.floor(score * CALIBRATION_BINS), CALIBRATION_BINS - 1),
  );
  return [...bins.values()]
    .map((bin) => ({
      predicted: mean(bin, ({ score }) => score) ?? 0,
      observed: mean(bin, ({ isPositive }) => Number(isPositive)) ?? 0,
      count: bin.length,
    }))
    .sort((a, b) => a.predicted - b.predicted);
}

export interface Outcome extends Case {
  /** Empty where there is an estimate. */
  probabilities: number[];
  /** A risk or a value. */
  estimate?: number;
}

export interface Metrics {
  auroc: number;
  aurocInterval: Interval;
  auprc: number;
  accuracy: number;
  accuracyInterval: Interval;
  sensitivity: number;
  specificity: number;
  /** By true class, and then by predicted. */
  confusion: number[][];
}

export const scoredFor = (outcomes: Outcome[], target: number): Scored[] =>
  outcomes.map(({ probabilities, label }) => ({
    score: probabilities[target],
    isPositive: label === target,
  }));

/** The classes that are scored against the rest: the second of two, or each of more. */
export const targetsOf = (classes: number): number[] => (classes === 2 ? [1] : range(classes));

/** With more than two classes, each figure is the mean over them. Intervals count patients, not slides. */
export function metricsOf(outcomes: Outcome[], classes: number): Metrics {
  const confusion = range(classes).map((truth) =>
    range(classes).map(
      (called) =>
        outcomes.filter(
          ({ label, probabilities }) => label === truth && maxIndex(probabilities) === called,
        ).length,
    ),
  );
  const over = (figure: (target: number) => number): number =>
    mean(targetsOf(classes), figure) ?? Number.NaN;
  const patientsOf = (target: number, isPositive: boolean): number =>
    countPatients(outcomes.filter(({ label }) => (label === target) === isPositive));
  const auroc = over((target) => aurocOf(rocOf(scoredFor(outcomes, target))));
  const accuracy = sum(confusion, (row, truth) => row[truth]) / outcomes.length;
  const others = (target: number): number[][] => confusion.filter((_, truth) => truth !== target);
  return {
    auroc,
    aurocInterval: aurocInterval(
      auroc,
      over((target) => patientsOf(target, true)),
      over((target) => patientsOf(target, false)),
    ),
    auprc: over((target) => auprcOf(rocOf(scoredFor(outcomes, target)))),
    accuracy,
    accuracyInterval: shareInterval(accuracy, countPatients(outcomes)),
    sensitivity: over((target) => confusion[target][target] / sum(confusion[target])),
    specificity: over(
      (target) => 1 - sum(others(target), (row) => row[target]) / sum(others(target).flat()),
    ),
    confusion,
  };
}

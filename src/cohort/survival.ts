/** The statistics of times to an event, some of which are censored. They agree with `lifelines`. */

import { group, median, range, sum } from 'd3-array';
import type { Truth } from './folds';
import { type Interval, shareInterval } from './metrics';

export interface Risked {
  truth: Truth;
  /** The higher, the sooner the event. */
  estimate: number;
}

/** Whether `first` is known to have had the event before `second`. */
const comesFirst = (first: Truth, second: Truth): boolean =>
  Boolean(first.isEvent) &&
  (first.value < second.value || (first.value === second.value && !second.isEvent));

/** Harrell's index. Its interval is Wilson's, at the count that gives the jackknife's variance. */
export function measureConcordance(patients: Risked[]): {
  concordance: number;
  concordanceInterval: Interval;
} {
  const pairs = new Float64Array(patients.length);
  const rights = new Float64Array(patients.length);
  for (const [a, first] of patients.entries()) {
    if (!first.truth.isEvent) continue;
    for (const [b, second] of patients.entries()) {
      if (!comesFirst(first.truth, second.truth)) continue;
      const right = (Math.sign(first.estimate - second.estimate) + 1) / 2;
      pairs[a]++;
      pairs[b]++;
      rights[a] += right;
      rights[b] += right;
    }
  }
  const concordance = sum(rights) / sum(pairs);
  const variance =
    sum(pairs, (count, at) => (rights[at] - concordance * count) ** 2) / (sum(pairs) / 2) ** 2;
  // A perfect order has no spread, and is then as sure as its number of events.
  const events = sum(patients, ({ truth }) => Number(truth.isEvent));
  const count = variance > 1e-12 ? (concordance * (1 - concordance)) / variance : events;
  return { concordance, concordanceInterval: shareInterval(concordance, count) };
}

/** Each distinct time in order, with those who were followed that long and those whose follow-up ends there. */
function listTimes<Item extends { truth: Truth }>(
  items: Item[],
): { time: number; atRisk: number; ending: Item[]; events: number }[] {
  const sorted = items.toSorted((a, b) => a.truth.value - b.truth.value);
  let left = items.length;
  return [...group(sorted, ({ truth }) => truth.value)].map(([time, ending]) => {
    const atRisk = left;
    left -= ending.length;
    return { time, atRisk, ending, events: sum(ending, ({ truth }) => Number(truth.isEvent)) };
  });
}

export interface SurvivalPoint {
  time: number;
  survival: number;
  isCensored: boolean;
}

export function kaplanMeier(patients: { truth: Truth }[]): SurvivalPoint[] {
  let survival = 1;
  const points = listTimes(patients).map(({ time, atRisk, ending, events }) => {
    survival *= 1 - events / atRisk;
    return { time, survival, isCensored: events < ending.length };
  });
  return [{ time: 0, survival: 1, isCensored: false }, ...points];
}

const TAIL = { width: 10, steps: 20_000 };

/** The chance that a standard normal is farther from 0, by the midpoint rule. */
function twoTailed(z: number): number {
  const step = TAIL.width / TAIL.steps;
  const area = sum(range(TAIL.steps), (at) => Math.exp(-((z + (at + 0.5) * step) ** 2) / 2)) * step;
  return Math.min(area * Math.sqrt(2 / Math.PI), 1);
}

/** The p-value of the log-rank test between two groups. */
export function logRank(first: { truth: Truth }[], second: { truth: Truth }[]): number {
  const members = new Set(first);
  let left = first.length;
  let excess = 0;
  let variance = 0;
  for (const { atRisk, ending, events } of listTimes([...first, ...second])) {
    const own = ending.filter((item) => members.has(item));
    const share = left / atRisk;
    excess += sum(own, ({ truth }) => Number(truth.isEvent)) - events * share;
    variance += (events * share * (1 - share) * (atRisk - events)) / Math.max(atRisk - 1, 1);
    left -= own.length;
  }
  return variance > 0 ? twoTailed(Math.abs(excess) / Math.sqrt(variance)) : 1;
}

/** The patients up to a risk and those above it. Unless given, that is their median. */
export function groupByRisk<Item extends Risked>(
  patients: Item[],
  cut?: number,
): { low: Item[]; high: Item[] } {
  const limit = cut ?? median(patients, ({ estimate }) => estimate) ?? 0;
  return {
    low: patients.filter(({ estimate }) => estimate <= limit),
    high: patients.filter(({ estimate }) => estimate > limit),
  };
}

/** Cox's negative log partial likelihood for each case, with Breslow's ties, and its slope by each risk. */
export function coxLoss(risks: number[], truths: Truth[]): { loss: number; slopes: number[] } {
  const top = Math.max(...risks);
  const cases = truths.map((truth, at) => ({ truth, at, weight: Math.exp(risks[at] - top) }));
  const times = listTimes(cases);
  const followed = times.map(({ ending }) => sum(ending, ({ weight }) => weight));
  for (let at = times.length - 2; at >= 0; at--) followed[at] += followed[at + 1];
  const slopes = risks.map(() => 0);
  let loss = 0;
  let hazard = 0;
  for (const [index, { ending, events }] of times.entries()) {
    const total = followed[index] + Number.MIN_VALUE;
    hazard += events / total;
    for (const { truth, at, weight } of ending) {
      slopes[at] = (weight * hazard - Number(truth.isEvent)) / risks.length;
      if (truth.isEvent) loss += (Math.log(total) + top - risks[at]) / risks.length;
    }
  }
  return { loss, slopes };
}

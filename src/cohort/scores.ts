/** The scores of each kind of task, from one list of outcomes. */

import { group, mean, sum } from 'd3-array';
import type { NumericTask } from '../mil/estimate';
import { countPatients, type Truth } from './folds';
import { type Interval, metricsOf, type Outcome } from './metrics';
import { measureRegression, type RegressionMetrics } from './regression';
import { groupByRisk, logRank, measureConcordance, type Risked } from './survival';

export interface Scorable {
  /** Unless set, a classification. */
  task?: NumericTask;
  classes: string[];
  outcomes: Outcome[];
  /** The risk that parts the two groups, if the model brings one. */
  medianRisk?: number;
}

export interface SurvivalMetrics {
  concordance: number;
  concordanceInterval: Interval;
  events: number;
  /** Between the halves of lower and higher risk. */
  logRankP: number;
}

/** A patient's risk is the mean of their slides'. */
export function listPatientRisks(outcomes: Outcome[]): (Risked & { patient: string })[] {
  return [...group(outcomes, ({ patient }) => patient)].map(([patient, slides]) => ({
    patient,
    truth: slides[0].truth as Truth,
    estimate: mean(slides, ({ estimate }) => estimate) ?? Number.NaN,
  }));
}

export function scoreSurvival({ outcomes, medianRisk }: Scorable): SurvivalMetrics {
  const patients = listPatientRisks(outcomes);
  const { low, high } = groupByRisk(patients, medianRisk);
  return {
    ...measureConcordance(patients),
    events: sum(patients, ({ truth }) => Number(truth.isEvent)),
    logRankP: logRank(low, high),
  };
}

export const scoreRegression = ({ outcomes }: Scorable): RegressionMetrics =>
  measureRegression(
    outcomes.map(({ truth }) => truth?.value ?? Number.NaN),
    outcomes.map(({ estimate }) => estimate ?? Number.NaN),
    countPatients(outcomes),
  );

export function scoreAll(scorable: Scorable): object {
  const { task, outcomes, classes } = scorable;
  if (task === 'survival') return scoreSurvival(scorable);
  if (task === 'regression') return scoreRegression(scorable);
  return { ...metricsOf(outcomes, classes.length), classes };
}

/** The one figure by which a task is judged. */
export interface MainScore {
  name: string;
  value: number;
  interval: Interval;
  /** What guessing gets. */
  chance: number;
}

export function findMainScore(scorable: Scorable): MainScore {
  if (scorable.task === 'survival') {
    const { concordance, concordanceInterval } = scoreSurvival(scorable);
    return { name: 'concordance', value: concordance, interval: concordanceInterval, chance: 0.5 };
  }
  if (scorable.task === 'regression') {
    const { correlation, correlationInterval } = scoreRegression(scorable);
    return { name: 'correlation', value: correlation, interval: correlationInterval, chance: 0 };
  }
  const { auroc, aurocInterval } = metricsOf(scorable.outcomes, scorable.classes.length);
  return { name: 'AUROC', value: auroc, interval: aurocInterval, chance: 0.5 };
}

export function warnOfChance(scorable: Scorable): string[] {
  const { name, value, interval, chance } = findMainScore(scorable);
  if (Number.isNaN(value))
    return [
      `The ${name} cannot be measured on these slides, whose labels or results are all alike.`,
    ];
  if (interval[0] > chance) return [];
  if (interval[1] < chance)
    return [`The ${name} is clearly below ${chance}, which is chance. The labels may be reversed.`];
  return [
    `The interval of the ${name} includes ${chance}: this model may be no better than chance.`,
  ];
}

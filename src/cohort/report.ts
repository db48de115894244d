import { maxIndex } from 'd3-array';
import { probabilityColumn } from '../mil/attention';
import type { ModelCard } from '../nn/model-card';
import type { BiscuitReport } from './biscuit';
import { countPatients } from './folds';
import { type Interval, metricsOf } from './metrics';
import {
  findMainScore,
  listPatientRisks,
  type Scorable,
  scoreAll,
  scoreRegression,
} from './scores';
import type { HeldOut, TrainingProgress } from './training/cross-validate';
import type { TrainingSettings } from './training/settings';

/** A model's results on slides that it had not seen. */
export interface Report extends Scorable {
  /** The model's name. */
  model: string;
  /** The label column's header. */
  target?: string;
  outcomes: HeldOut[];
  /** How the slides were kept from it, unless by folds. */
  design?: 'split' | 'external';
  settings?: TrainingSettings;
  curves?: TrainingProgress[];
  warnings: string[];
}

/** What a training leaves besides its model. */
export interface TrainingReport extends Report {
  settings: TrainingSettings;
  curves: TrainingProgress[];
  biscuit?: BiscuitReport;
  /** All who took part, where those are more than the ones scored. */
  patients?: string[];
}

export function heldOutRows({ outcomes, classes, task }: Report): unknown[][] {
  const ofPatients = new Map(
    task && listPatientRisks(outcomes).map(({ patient, estimate }) => [patient, estimate]),
  );
  const headers = {
    classification: ['label', 'prediction', ...classes.map(probabilityColumn)],
    survival: ['time', 'event', 'risk', 'patient_risk'],
    regression: ['value', 'prediction'],
  };
  const listResults = ({ label, probabilities, truth, estimate, patient }: HeldOut): unknown[] => {
    if (task === 'survival')
      return [truth?.value, Number(truth?.isEvent), estimate, ofPatients.get(patient)];
    if (task === 'regression') return [truth?.value, estimate];
    return [classes[label], classes[maxIndex(probabilities)], ...probabilities];
  };
  return [
    ['slide', 'patient', 'fold', ...headers[task ?? 'classification']],
    ...outcomes.map((each) => [each.name, each.patient, each.fold || 'test', ...listResults(each)]),
  ];
}

export function describeDesign({ design, settings }: Report): string {
  if (design === 'external') return 'an external test set';
  if (design === 'split') return 'the held-out part of a fixed split';
  return `${settings?.folds}-fold cross-validation by ${settings?.isBySite ? 'site' : 'patient'}`;
}

export function scoresForCard(report: TrainingReport): ModelCard['scores'] {
  const score = (
    metric: string,
    value: number,
    interval?: Interval,
  ): ModelCard['scores'][number] => ({
    metric: metric[0].toUpperCase() + metric.slice(1),
    value: Number(value.toFixed(3)),
    data:
      describeDesign(report) +
      (interval ? `; 95% interval ${interval.map((end) => end.toFixed(2)).join(' to ')}` : ''),
  });
  const main = findMainScore(report);
  const scores = [score(main.name, main.value, main.interval)];
  if (report.task === 'regression')
    scores.push(score('mean absolute error', scoreRegression(report).meanAbsoluteError));
  if (!report.task) {
    const { accuracy, accuracyInterval } = metricsOf(report.outcomes, report.classes.length);
    scores.push(score('accuracy', accuracy, accuracyInterval));
  }
  return scores.filter(({ value }) => Number.isFinite(value));
}

export const countSlides = (outcomes: HeldOut[]): number =>
  outcomes.flatMap(({ slides, name }) => slides ?? name).length;

/** As the command line prints it. */
export function summariseReport(report: Report): object {
  const { task = 'classification', target, outcomes } = report;
  return {
    ...scoreAll(report),
    task,
    target,
    scoredOn: describeDesign(report),
    slides: countSlides(outcomes),
    patients: countPatients(outcomes),
    predictions: outcomes.length,
  };
}

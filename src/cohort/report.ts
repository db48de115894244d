import { maxIndex } from 'd3-array';
import { probabilityColumn } from '../mil/attention';
import type { ModelCard } from '../nn/model-card';
import type { BiscuitReport } from './biscuit';
import type { Interval } from './metrics';
import { metricsOf } from './metrics';
import type { HeldOut, TrainingProgress } from './training/cross-validate';
import type { TrainingSettings } from './training/settings';

/** What a training leaves besides its model. */
export interface TrainingReport {
  /** The model's name. */
  model: string;
  classes: string[];
  settings: TrainingSettings;
  outcomes: HeldOut[];
  curves: TrainingProgress[];
  biscuit?: BiscuitReport;
  warnings: string[];
}

export function heldOutRows({ outcomes, classes }: TrainingReport): unknown[][] {
  return [
    ['slide', 'patient', 'fold', 'label', 'prediction', ...classes.map(probabilityColumn)],
    ...outcomes.map(({ name, patient, fold, label, probabilities }) => [
      name,
      patient,
      fold,
      classes[label],
      classes[maxIndex(probabilities)],
      ...probabilities,
    ]),
  ];
}

export function scoresForCard({
  outcomes,
  classes,
  settings,
}: TrainingReport): ModelCard['scores'] {
  const { auroc, aurocInterval, accuracy, accuracyInterval } = metricsOf(outcomes, classes.length);
  const score = (
    metric: string,
    value: number,
    interval: Interval,
  ): ModelCard['scores'][number] => ({
    metric,
    value: Number(value.toFixed(3)),
    data: `${settings.folds}-fold cross-validation by patient; 95% interval ${interval.map((end) => end.toFixed(2)).join(' to ')}`,
  });
  return [score('AUROC', auroc, aurocInterval), score('Accuracy', accuracy, accuracyInterval)];
}

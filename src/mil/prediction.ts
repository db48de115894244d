import type { Task } from '../nn/model-card';
import { softmax } from './normalisations';

/** Probability by class name. */
export type Prediction = Record<string, number>;

export const sigmoid = (logit: number): number => 1 / (1 + Math.exp(-logit));

export function defaultClasses(logitCount: number): string[] {
  return logitCount === 1
    ? ['negative', 'positive']
    : Array.from({ length: logitCount }, (_, index) => `class ${index}`);
}

export function predictionOf(
  logits: Float32Array,
  classes = defaultClasses(logits.length),
  task?: Task,
): Prediction {
  const isEachAlone = task === 'multi-label' && logits.length > 1;
  const probabilities = isEachAlone ? Array.from(logits, sigmoid) : probabilitiesOf(logits);
  if (probabilities.length !== classes.length) {
    throw new Error(
      `it predicts ${probabilities.length} classes, but its card names ${classes.length}.`,
    );
  }
  return Object.fromEntries(classes.map((name, index) => [name, probabilities[index]]));
}

export const topClassOf = (prediction: Prediction): [name: string, probability: number] =>
  Object.entries(prediction).reduce((top, entry) => (entry[1] > top[1] ? entry : top));

/** A lone logit stands for the second of two classes. */
export const probabilitiesOf = (logits: Float32Array): number[] => [
  ...softmax(logits.length === 1 ? Float32Array.of(0, logits[0]) : logits),
];

/** Scores what a finished model made of a cohort against that cohort's labels. */

import type { Estimate } from '../mil/estimate';
import type { Prediction } from '../mil/prediction';
import type { ModelCard } from '../nn/model-card';
import { listed } from '../slide/names';
import { cohortWarnings, orderClasses, requireLabels } from './checks';
import type { Matching } from './labels';
import type { Report } from './report';

export interface SlideAnswer {
  prediction?: Prediction;
  estimate?: Estimate;
}

const NOUNS = { classification: 'classes', survival: 'survival', regression: 'a value' };

/** The number of the model's class that each label stands for, and a warning if that had to be assumed. */
function pairClasses(
  labels: string[],
  classes: string[],
): { numbers: number[]; warnings: string[] } {
  const byName = labels.map((label) =>
    classes.findIndex((name) => name.normalize().toLowerCase() === label.normalize().toLowerCase()),
  );
  if (!byName.includes(-1)) return { numbers: byName, warnings: [] };
  const isTwoForTwo =
    labels.length === 2 &&
    classes.length === 2 &&
    byName.every((found, at) => found < 0 || found === at);
  const numbers = isTwoForTwo
    ? [0, 1]
    : labels.map((label) => (/^\d+$/.test(label) ? Number(label) : -1));
  if (numbers.some((number) => !(number in classes)))
    throw new Error(
      `its labels (${listed(labels)}) are not the model's classes (${listed(classes)}).`,
    );
  const pairs = labels.map((label, at) => `“${label}” as “${classes[numbers[at]]}”`);
  return {
    numbers,
    warnings: [
      `The labels are not named like the model's classes, and were taken thus: ${pairs.join(', ')}.`,
    ],
  };
}

/** `answers` are by the files' names. Throws if the labels are not of what the model predicts. */
export function scoreAnswers(
  card: ModelCard,
  answers: Map<string, SlideAnswer>,
  matching: Matching,
): Report {
  const scored = requireLabels(matching).filter(({ name }) => answers.has(name));
  const { prediction, estimate } = answers.get(scored[0]?.name) ?? {};
  if (!prediction && !estimate)
    throw new Error('the model has no prediction for any labelled slide.');
  const { task } = matching;
  if (estimate?.task !== task)
    throw new Error(
      `the model predicts ${NOUNS[estimate?.task ?? 'classification']}, but “${matching.target}” was read as ${NOUNS[task ?? 'classification']}.`,
    );
  const own = card.kind === 'mil' ? card : undefined;
  const classes = task ? [] : (own?.classes ?? Object.keys(prediction ?? {}));
  const labels = task ? [] : orderClasses(new Set(scored.map(({ label }) => label)));
  const { numbers, warnings } = pairClasses(labels, classes);
  return {
    model: card.name,
    task,
    target: matching.target,
    classes,
    design: 'external',
    medianRisk: own?.medianRisk,
    outcomes: scored.map(({ name, patient, label, truth }) => ({
      name,
      patient,
      truth,
      fold: 0,
      label: numbers[labels.indexOf(label)] ?? 0,
      probabilities: classes.map((each) => answers.get(name)?.prediction?.[each] ?? 0),
      estimate: answers.get(name)?.estimate?.value,
    })),
    warnings: [
      'These scores hold only if the model was not trained on any of these patients.',
      ...warnings,
      ...cohortWarnings({
        ...matching,
        split: undefined,
      }),
    ],
  };
}

/** Enough to tell slides apart, and it names no patient. */
export const shortenFingerprint = (fingerprint: string): string => fingerprint.slice(0, 12);

/** The names of those slides that a model was trained on, as far as its card says. */
export function listTrainingSlides(
  card: ModelCard,
  slides: { name: string; fingerprint?: string }[],
): string[] {
  const known = new Set(card.kind === 'mil' ? card.trainedOn : []);
  return slides
    .filter(({ fingerprint = '' }) => known.has(shortenFingerprint(fingerprint)))
    .map(({ name }) => name);
}

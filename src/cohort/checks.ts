/** Whether a cohort can be trained on, and what its scores should be read with. */

import { group, min } from 'd3-array';
import { compareNames, counted, listed } from '../slide/names';
import { countPatients } from './folds';
import type { Matching } from './labels';
import { keyOfName, pathKeyOf } from './labels';

const MOST_CLASSES = 20;
const SMALL = { patients: 100, ofClass: 30 };
const NEGATIVE =
  /^(no|non|not|neg|negative|normal|benign|false|wt|wild.?type|control|low|healthy|absent|mss|stable)(?![a-z])/i;

/** In order, with what sounds negative first. Throws if no model can be trained and tested on them. */
export function classesToTrain(
  { labelled, conflicts }: Matching,
  folds: number,
  positive?: string,
): string[] {
  if (conflicts.length > 0)
    throw new Error(
      `a slide is listed twice with different labels: ${listed(conflicts)}. Correct the table.`,
    );
  if (labelled.length === 0)
    throw new Error('no row names any of the files. Check the slide column.');
  const byClass = group(
    labelled.filter(({ label }) => label),
    ({ label }) => label,
  );
  const classes = [...byClass.keys()].sort(
    (a, b) =>
      Number(a === positive) - Number(b === positive) ||
      Number(NEGATIVE.test(b)) - Number(NEGATIVE.test(a)) ||
      compareNames(a, b),
  );
  if (classes.length === 0) throw new Error('all labels are empty. Check the label column.');
  if (positive && !classes.includes(positive))
    throw new Error(`no slide has the label “${positive}”, only ${listed(classes)}.`);
  if (classes.length === 1)
    throw new Error(
      `all slides have the label “${classes[0]}”, and a model needs two classes to tell apart.`,
    );
  if (classes.length > MOST_CLASSES)
    throw new Error(
      `the label column has ${classes.length} different values, and at most ${MOST_CLASSES} can be classes.`,
    );
  for (const [label, members] of byClass) {
    const patients = countPatients(members);
    if (patients < folds)
      throw new Error(
        `the class “${label}” has ${counted(patients, 'patient')}, fewer than the ${folds} folds. Use fewer folds, or leave it out.`,
      );
  }
  return classes;
}

/** What weakens the scores. These name no slide, so a model's card can carry them. */
export function cohortCautions({ labelled, withoutPatient }: Matching): string[] {
  const known = labelled.filter(({ label }) => label);
  const rarest = min(group(known, ({ label }) => label).values(), countPatients) ?? 0;
  const isSmall =
    known.length > 0 && (countPatients(known) < SMALL.patients || rarest < SMALL.ofClass);
  return [
    withoutPatient.length > 0 &&
      `No patient is given for ${withoutPatient.length} slides, so each counts as one. If any share a patient, the scores are too high.`,
    isSmall &&
      `This cohort is small: ${countPatients(known)} patients, ${rarest} of the rarest class. Read the intervals, not the single figures.`,
  ].filter((caution) => caution !== false);
}

export function cohortWarnings(matching: Matching): string[] {
  const { labelled, unmatchedRows, unmatchedFiles } = matching;
  const names = labelled.map(({ name }) => name);
  const twice = [...group(names, pathKeyOf).values()].filter(({ length }) => length > 1).flat();
  const normals = names.filter((name) => /^tcga-\w{2}-\w{4}-1\d/.test(keyOfName(name)));
  const empty = labelled.filter(({ label }) => !label).map(({ name }) => name);
  return [
    twice.length > 0 &&
      `${listed(twice)} seem to be the same slides in two forms. Remove one form.`,
    normals.length > 0 &&
      `By their barcodes, ${listed(normals)} are normal tissue. Check their labels.`,
    unmatchedFiles.length > 0 && `No row names ${listed(unmatchedFiles)}.`,
    unmatchedRows.length > 0 && `No file is there for ${listed(unmatchedRows)}.`,
    empty.length > 0 && `The label is empty for ${listed(empty)}, which will be left out.`,
    ...cohortCautions(matching),
  ].filter((warning) => warning !== false);
}

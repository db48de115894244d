/** Whether a cohort can be trained on, and what its scores should be read with. */

import { group, min } from 'd3-array';
import { compareNames, counted, listed } from '../slide/names';
import { MOST_CLASSES } from './columns';
import { findBarcode, findStem, keyOfName, pathKeyOf } from './file-names';
import { countPatients } from './folds';
import type { Labelled, Matching } from './labels';
import type { TrainingSettings } from './training/settings';

const SMALL = { patients: 100, ofClass: 30 };
const NEGATIVE =
  /^(no|non|not|neg|negative|normal|benign|false|wt|wild.?type|control|low|healthy|absent|mss|stable)(?![a-z])/i;

/** With what sounds negative first. */
export const orderClasses = (classes: Iterable<string>, positive?: string): string[] =>
  [...classes].sort(
    (a, b) =>
      Number(a === positive) - Number(b === positive) ||
      Number(NEGATIVE.test(b)) - Number(NEGATIVE.test(a)) ||
      compareNames(a, b),
  );

const countEvents = (labelled: Labelled[]): number =>
  countPatients(labelled.filter(({ truth }) => truth?.isEvent));

function checkPatientsAgree(labelled: Labelled[], why: string): void {
  const torn = [...group(labelled, ({ patient }) => patient)].filter(([, slides]) =>
    slides.some(({ label }) => label !== slides[0].label),
  );
  if (torn.length > 0)
    throw new Error(
      `the slides of ${listed(torn.map(([patient]) => patient))} differ in their labels, but ${why}.`,
    );
}

/** The slides that have a label. Throws if the table cannot be used at all. */
export function requireLabels({ labelled, conflicts, fault, task }: Matching): Labelled[] {
  if (fault) throw new Error(fault);
  if (conflicts.length > 0)
    throw new Error(
      `a slide is listed twice with different labels: ${listed(conflicts)}. Correct the table.`,
    );
  if (labelled.length === 0)
    throw new Error('no row names any of the files. Check the slide column.');
  const known = labelled.filter(({ label }) => label);
  if (known.length === 0) throw new Error('all labels are empty. Check the label column.');
  if (task === 'survival') checkPatientsAgree(known, 'a patient has one time and one event');
  return known;
}

function checkNumbers(known: Labelled[], { task }: Matching, folds: number): void {
  if (new Set(known.map(({ truth }) => truth?.value)).size < 2)
    throw new Error(
      `all slides have the value ${known[0].truth?.value}, so there is nothing to learn.`,
    );
  const count = task === 'survival' ? countEvents(known) : countPatients(known);
  const noun = task === 'survival' ? 'event' : 'patient';
  if (count < 2 * folds)
    throw new Error(
      `it has ${counted(count, noun)}, and needs at least ${2 * folds}.${folds > 2 ? ' Use fewer folds.' : ''}`,
    );
}

/** In order, and none for values or times. Throws if no model can be trained and tested on them. */
export function classesToTrain(matching: Matching, folds: number, positive?: string): string[] {
  const known = requireLabels(matching);
  if (matching.task) {
    checkNumbers(known, matching, folds);
    return [];
  }
  const byClass = group(known, ({ label }) => label);
  const classes = orderClasses(byClass.keys(), positive);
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

/** The slides that take part: those with a label and, under a fixed split, a part. */
export function listUsable({ labelled, split, parts }: Matching): Labelled[] {
  const known = labelled.filter(({ label }) => label);
  if (!split) return known;
  return known.map((each) => ({ ...each, part: parts?.get(each.name) })).filter(({ part }) => part);
}

/** As `classesToTrain`, for all that the settings ask of the table. */
export function checkCohort(matching: Matching, settings: TrainingSettings): string[] {
  const { folds, positive, isPerPatient, isBySite } = settings;
  const known = requireLabels(matching);
  if (isPerPatient) checkPatientsAgree(known, 'one bag for each patient needs one label');
  if (matching.split) {
    const usable = listUsable(matching);
    const training = usable.filter(({ part }) => part === 'train');
    if (training.length === 0 || training.length === usable.length)
      throw new Error(
        `the split “${matching.split}” must put some labelled slides in train, and some in test or val.`,
      );
    const classes = classesToTrain({ ...matching, labelled: training }, 1, positive);
    const unknown = matching.task
      ? undefined
      : usable.find(({ label }) => !classes.includes(label));
    if (unknown)
      throw new Error(`no slide in train has the label “${unknown.label}”. Leave that class out.`);
    return classes;
  }
  if (isBySite) {
    const unplaced = known.filter(({ site }) => !site).map(({ name }) => name);
    if (unplaced.length > 0) throw new Error(`no site is given for ${listed(unplaced)}.`);
    const sites = new Set(known.map(({ site }) => site)).size;
    if (sites < folds)
      throw new Error(`it has ${counted(sites, 'site')}, fewer than the ${folds} folds.`);
  }
  return classesToTrain(matching, folds, positive);
}

function describeSmallness(known: Labelled[], { task }: Matching): string | false {
  const patients = countPatients(known);
  const rarest = task
    ? countEvents(known)
    : (min(group(known, ({ label }) => label).values(), countPatients) ?? 0);
  const counts = task !== 'regression';
  const detail = counts ? `, ${rarest} ${task ? 'with an event' : 'of the rarest class'}` : '';
  return (
    patients > 0 &&
    (patients < SMALL.patients || (counts && rarest < SMALL.ofClass)) &&
    `This cohort is small: ${patients} patients${detail}. Read the intervals, not the single figures.`
  );
}

/** Where the patient's column only repeats the files' names, `S21-345_A1` and `S21-345_A2` are taken for two. */
function listLookAlikes({ labelled, withoutPatient }: Matching): string[] {
  const unnamed = new Set(withoutPatient);
  const own = labelled.filter(
    ({ name, patient }) =>
      !unnamed.has(name) && keyOfName(patient) === keyOfName(name) && !findBarcode(patient),
  );
  const stems = group(own, ({ name }) => findStem(name));
  stems.delete(undefined);
  // A stem that all share is a study's, and not a patient's.
  return stems.size > 1
    ? [...stems.values()]
        .filter(({ length }) => length > 1)
        .flat()
        .map(({ name }) => name)
    : [];
}

function listStraddlers(matching: Matching): string[] {
  const patients = [...group(listUsable(matching), ({ patient }) => patient)];
  return patients
    .filter(([, slides]) => slides.some(({ part }) => part !== slides[0].part))
    .map(([patient]) => patient);
}

/** What weakens the scores. These name no slide, so a model's card can carry them. */
export function cohortCautions(matching: Matching): string[] {
  const { withoutPatient } = matching;
  const alike = listLookAlikes(matching).length;
  const straddlers = listStraddlers(matching).length;
  return [
    withoutPatient.length > 0 &&
      `No patient is given for ${withoutPatient.length} slides, so each counts as one. If any share a patient, the scores are too high.`,
    alike > 0 &&
      `By their names ${alike} slides seem to share patients, but the table gives each its own. If they do, the scores are too high.`,
    straddlers > 0 &&
      `The split puts the slides of ${counted(straddlers, 'patient')} in more than one part, so the scores are too high.`,
    describeSmallness(listUsable(matching), matching),
  ].filter((caution) => caution !== false);
}

export function cohortWarnings(matching: Matching): string[] {
  const { labelled, unmatchedRows, unmatchedFiles } = matching;
  const names = labelled.map(({ name }) => name);
  const twice = [...group(names, pathKeyOf).values()].filter(({ length }) => length > 1).flat();
  const normals = names.filter((name) => /^tcga-\w{2}-\w{4}-1\d/.test(keyOfName(name)));
  const empty = labelled.filter(({ label }) => !label).map(({ name }) => name);
  const unsplit = labelled
    .filter(({ name, label }) => matching.split && label && !matching.parts?.has(name))
    .map(({ name }) => name);
  const straddlers = listStraddlers(matching);
  return [
    ...(matching.notes ?? []),
    unsplit.length > 0 &&
      `The split “${matching.split}” has no part for ${listed(unsplit)}, which will be left out.`,
    straddlers.length > 0 && `On both sides of the split: ${listed(straddlers)}.`,
    twice.length > 0 &&
      `${listed(twice)} seem to be the same slides in two forms. Remove one form.`,
    normals.length > 0 &&
      `By their barcodes, ${listed(normals)} are normal tissue. Check their labels.`,
    unmatchedFiles.length > 0 && `No row names ${listed(unmatchedFiles)}.`,
    unmatchedRows.length > 0 && `No file is there for ${listed(unmatchedRows)}.`,
    empty.length > 0 &&
      `The label is missing or empty for ${listed(empty)}, which will be left out.`,
    ...cohortCautions(matching),
  ].filter((warning) => warning !== false);
}

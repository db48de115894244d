/** Joins a table's rows to files. */

import { group, maxIndex, min } from 'd3-array';
import type { TableFile } from '../objects/tables/table-file';
import { findColumn, isMissing } from '../objects/tables/table-file';
import { countPatients } from './folds';

/** Column numbers; -1 for none. */
export interface LabelColumns {
  slide: number;
  label: number;
  patient: number;
}

export interface Labelled {
  /** The file's. */
  name: string;
  /** Empty if the table leaves it so. */
  label: string;
  patient: string;
}

export interface Matching {
  labelled: Labelled[];
  unmatchedRows: string[];
  unmatchedFiles: string[];
  /** Slides that are listed twice with different labels. They are left out of `labelled`. */
  conflicts: string[];
}

export const COHORT_EXTENSIONS =
  /(\.(ome|features|graph|svs|ndpi|scn|tiff?|qptiff|btf|zarr|dzi|dcm|png|jpe?g|h5|hdf5|pt|npy|json))+$/;
const TCGA_PATIENT = /^TCGA-\w{2}-\w{4}/i;

export const keyOfName = (name: string): string =>
  (name.split(/[\\/]/).at(-1) ?? '')
    .normalize()
    .trim()
    .toLowerCase()
    .replace(COHORT_EXTENSIONS, '');

/** A row may name a TCGA slide without its UUID, or just the patient. */
function keysOfFile(name: string): string[] {
  const [key, patient] = [keyOfName(name), TCGA_PATIENT.exec(name)?.[0].toLowerCase()];
  return patient ? [key, key.split('.')[0], patient] : [key];
}

export function guessColumns(table: TableFile, fileNames: string[]): LabelColumns {
  const keys = new Set(fileNames.flatMap(keysOfFile));
  const matches = table.columns.map(
    (_, column) =>
      new Set(table.rows.map((cells) => keyOfName(cells[column])).filter((key) => keys.has(key)))
        .size,
  );
  const slide =
    Math.max(...matches) > 0
      ? maxIndex(matches)
      : Math.max(findColumn(table, 'slide', 'slide_id', 'file', 'filename', 'name'), 0);
  const patient = findColumn(
    table,
    'patient',
    'patient_id',
    'case',
    'case_id',
    'subject',
    'subject_id',
    'submitter_id',
  );
  const named = findColumn(table, 'label', 'diagnosis', 'class', 'target', 'category', 'subtype');
  const fewValued = [...table.columns.keys()].find(
    (column) =>
      ![slide, patient].includes(column) &&
      new Set(table.rows.map((cells) => cells[column])).size <= 10,
  );
  return { slide, patient, label: named >= 0 ? named : (fewValued ?? -1) };
}

export function matchLabels(
  table: TableFile,
  columns: LabelColumns,
  fileNames: string[],
): Matching {
  const rowsByKey = group(table.rows, (cells) => keyOfName(cells[columns.slide]));
  // `Benign` and `benign`, or `1` and `1.0`, are one class, spelt as it first comes.
  const spellings = new Map<string, string>();
  function spelt(cell = '', kind: string): string {
    const text = cell.replace(/^(-?\d+)[.,]0+$/, '$1');
    if (!spellings.has(kind + text.toLowerCase())) spellings.set(kind + text.toLowerCase(), text);
    return spellings.get(kind + text.toLowerCase()) as string;
  }
  // "None" may well be a class.
  const labelOf = (cells: string[]): string =>
    /^(|na|n\/a|nan|null|#n\/a)$/i.test(cells[columns.label] ?? '')
      ? ''
      : spelt(cells[columns.label], 'label');
  const matching: Matching = { labelled: [], unmatchedRows: [], unmatchedFiles: [], conflicts: [] };
  const used = new Set<string>();
  for (const name of fileNames) {
    const key = keysOfFile(name).find((candidate) => rowsByKey.has(candidate));
    if (key === undefined) {
      matching.unmatchedFiles.push(name);
      continue;
    }
    used.add(key);
    const rows = rowsByKey.get(key) as string[][];
    const labels = [...new Set(rows.map(labelOf).filter(Boolean))];
    const given = rows
      .map((cells) => cells[columns.patient] ?? '')
      .find((cell) => !isMissing(cell));
    const patient = spelt(given ?? TCGA_PATIENT.exec(name)?.[0] ?? keyOfName(name), 'patient');
    if (labels.length > 1) matching.conflicts.push(`${name} (${labels.join(', ')})`);
    else matching.labelled.push({ name, label: labels[0] ?? '', patient });
  }
  matching.unmatchedRows = [...rowsByKey].flatMap(([key, [cells]]) =>
    used.has(key) ? [] : cells[columns.slide] || '(no name)',
  );
  return matching;
}

export function listed(names: string[], most = 5): string {
  return (
    names.slice(0, most).join(', ') +
    (names.length > most ? ` and ${names.length - most} more` : '')
  );
}

const MOST_CLASSES = 20;
const SMALL = { patients: 100, ofClass: 30 };
const NEGATIVE = /^(no|non|not|neg|negative|normal|benign|false|wt|wild.?type|control|low)\b/i;

/** In order, with what sounds negative first. Throws if no model can be trained and tested on them. */
export function classesToTrain({ labelled, conflicts }: Matching, folds: number): string[] {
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
      Number(NEGATIVE.test(b)) - Number(NEGATIVE.test(a)) ||
      a.localeCompare(b, 'en', { numeric: true }),
  );
  if (classes.length === 0) throw new Error('all labels are empty. Check the label column.');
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
        `the class “${label}” has ${patients} patient${patients === 1 ? '' : 's'}, fewer than the ${folds} folds. Use fewer folds, or leave it out.`,
      );
  }
  return classes;
}

export function cohortWarnings({ labelled, unmatchedRows, unmatchedFiles }: Matching): string[] {
  const known = labelled.filter(({ label }) => label);
  const empty = labelled.filter(({ label }) => !label).map(({ name }) => name);
  const rarest = min(group(known, ({ label }) => label).values(), countPatients) ?? 0;
  const isSmall =
    known.length > 0 && (countPatients(known) < SMALL.patients || rarest < SMALL.ofClass);
  return [
    unmatchedFiles.length > 0 && `No row names ${listed(unmatchedFiles)}.`,
    unmatchedRows.length > 0 && `No file is there for ${listed(unmatchedRows)}.`,
    empty.length > 0 && `The label is empty for ${listed(empty)}, which will be left out.`,
    isSmall &&
      `This cohort is small: ${countPatients(known)} patients, ${rarest} of the rarest class. Read the intervals, not the single figures.`,
  ].filter((warning) => warning !== false);
}

const { compare } = new Intl.Collator('en', { numeric: true });

/** One order, however the files came, so that a seed always gives the same folds. */
export const byName = <Item extends { name: string }>(items: Item[]): Item[] =>
  items.toSorted((a, b) => compare(a.name, b.name));

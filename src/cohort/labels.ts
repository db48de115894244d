/** Joins a table's rows to files. */

import { greatest, group, maxIndex } from 'd3-array';
import type { TableFile } from '../objects/tables/table-file';
import { isMissing, plainName } from '../objects/tables/table-file';

/** Column numbers; -1 for none. */
export interface LabelColumns {
  slide: number;
  label: number;
  patient: number;
  /** Classes whose slides take no part. */
  leftOut?: string[];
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
  /** Slides that count as a patient each, for want of any other word. */
  withoutPatient: string[];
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

export const pathKeyOf = (name: string): string =>
  [...name.toLowerCase().split(/[\\/]/).slice(0, -1), keyOfName(name)].join('/');

/** A spreadsheet drops a number's leading zeros. */
const withoutZeros = (key: string): string => key.replace(/^0+(?=\d+$)/, '');

/** The ways in which a row may name a file, the most exact first: a TCGA slide also without its UUID, or by its patient. */
function keysOfFile(name: string): string[] {
  const [key, patient] = [keyOfName(name), TCGA_PATIENT.exec(keyOfName(name))?.[0]];
  const parts = pathKeyOf(name).split('/');
  return [
    ...parts.map((_, at) => parts.slice(at).join('/')),
    ...(patient ? [key.split('.')[0], patient] : [withoutZeros(key)]),
  ];
}

const HEADERS = {
  slide: /slide|file|image|wsi|bag|^name$/,
  patient: /patient|^case|subject|submitter|^pid$|^mrn$|donor|participant/,
  label: /label|diagnos|class|target|category|subtype|grade/,
  neverPatient: /age|sex|gender|status|slide|sample|portion|aliquot/,
  neverLabel: /^(split|fold|set|subset|partition)/,
};

export function guessColumns(table: TableFile, fileNames: string[]): LabelColumns {
  const keys = new Set(fileNames.flatMap(keysOfFile));
  const names = table.columns.map(plainName);
  const valuesOf = (column: number): Set<string> =>
    new Set(table.rows.map((cells) => cells[column]));
  // A column of row numbers may match as many, so the header breaks a tie.
  const slide = maxIndex(
    names,
    (name, column) =>
      [...valuesOf(column)].filter((cell) => keys.has(keyOfName(cell))).length +
      (HEADERS.slide.test(name) ? 0.5 : 0),
  );
  const patientColumns = [...names.keys()].filter(
    (column) => HEADERS.patient.test(names[column]) && !HEADERS.neverPatient.test(names[column]),
  );
  // The files may be named by their patients, but any other column says more.
  const patient =
    greatest(patientColumns, (column) => (column === slide ? 0 : valuesOf(column).size)) ?? -1;
  const others = [...names.keys()].filter(
    (column) => ![slide, patient].includes(column) && !HEADERS.neverLabel.test(names[column]),
  );
  return {
    slide,
    patient,
    label:
      others.find((column) => HEADERS.label.test(names[column])) ??
      others.find((column) => valuesOf(column).size <= 10) ??
      -1,
  };
}

export function matchLabels(
  table: TableFile,
  columns: LabelColumns,
  fileNames: string[],
): Matching {
  // A row's folder counts only where it tells two files apart.
  const paths = new Set(fileNames.flatMap(keysOfFile));
  const rowsByKey = group(
    table.rows,
    ({ [columns.slide]: cell }) =>
      keysOfFile(cell)
        .slice(0, pathKeyOf(cell).split('/').length)
        .find((key) => paths.has(key)) ?? keyOfName(cell),
  );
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
  const matching: Matching = {
    labelled: [],
    unmatchedRows: [],
    unmatchedFiles: [],
    conflicts: [],
    withoutPatient: [],
  };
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
    const known = TCGA_PATIENT.exec(given ?? keyOfName(name))?.[0].toUpperCase() ?? given;
    if (!known) matching.withoutPatient.push(name);
    const patient = known ? spelt(known, 'patient') : `(${pathKeyOf(name)})`;
    if (labels.length > 1) matching.conflicts.push(`${name} (${labels.join(', ')})`);
    else if (!columns.leftOut?.includes(labels[0]))
      matching.labelled.push({ name, label: labels[0] ?? '', patient });
  }
  matching.unmatchedRows = [...rowsByKey].flatMap(([key, [cells]]) =>
    used.has(key) ? [] : cells[columns.slide] || '(no name)',
  );
  return matching;
}

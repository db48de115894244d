/** Which columns of a table mean what, and so what kind of model is to be trained. */

import { greatest, maxIndex } from 'd3-array';
import type { NumericTask } from '../mil/estimate';
import { isMissing, plainName, type TableFile } from '../objects/tables/table-file';
import { parseEvent, parsePart } from './cells';
import { keyOfName, keysOfFile } from './file-names';
import type { SplitFile } from './split-files';

/** Column numbers; -1 for none. */
export interface LabelColumns {
  slide: number;
  /** Classes, values or, with `event`, times. */
  label: number;
  patient: number;
  event?: number;
  site?: number;
  /** Says train, val or test. */
  split?: number;
  /** In place of that column. */
  splitFile?: SplitFile;
  /** Whether numbers are values or classes, unless that is to be guessed. */
  isNumeric?: boolean;
  /** Classes whose slides take no part. */
  leftOut?: string[];
}

export const ROLES = ['slide', 'label', 'event', 'patient', 'site', 'split'] as const;
export type Role = (typeof ROLES)[number];

export const MOST_CLASSES = 20;
const MOST_GUESSED_CLASSES = 10;
/** So few different numbers, each that often on average, are classes. */
const MOST_GRADES = 5;
const LEAST_OF_A_GRADE = 4;
/** Of the filled cells. The rest, such as "<5", are then faults and not classes. */
const LEAST_NUMBER_SHARE = 0.8;

const HEADERS = {
  slide: /slide|file|image|wsi|bag|^name$/,
  patient: /patient|^case|subject|submitter|^pid$|^mrn$|donor|participant/,
  label: /label|diagnos|class|target|category|subtype|grade/,
  time: /time|months|days|years|weeks|surv|followup|duration|^(os|pfs|dfs|dss|rfs)$/,
  event: /event|status|dead|death|deceased|died|cens|^(os|pfs|pfi|dfs|dfi|dss|rfs)$/,
  site: /^(site|cent(re|er)|hospital|institution|lab|tss|tissuesourcesite)(id|code|name)?$/,
  split: /^(data)?(split|set|subset|partition)s?$/,
  mpp: /^(mpp|[uμµ]?m(per)?(px|pixel)|micronsperpixel|pixelsize)([uμµ]?m)?$/,
  neverPatient: /age|sex|gender|status|slide|sample|portion|aliquot/,
  neverLabel: /^(split|fold|set|subset|partition)/,
  neverTime: /^age|birth|yearof/,
  seldomLabel: /^(sex|gender|race|ethnicity|project|age)/,
};

function listFilled({ rows }: TableFile, column: number): string[] {
  return rows.map((cells) => cells[column] ?? '').filter((cell) => !isMissing(cell));
}

const countValues = (table: TableFile, column: number): number =>
  new Set(listFilled(table, column)).size;

export function holdsNumbers(table: TableFile, column: number): boolean {
  const cells = listFilled(table, column);
  const numbers = cells.filter((cell) => /^[+−-]?[\d.,' ]+(e[+-]?\d+)?$/i.test(cell));
  return numbers.length > LEAST_NUMBER_SHARE * cells.length;
}

/** Numbers are classes, such as grades, while each comes often enough to be learnt as one. */
export function findTask(table: TableFile, columns: LabelColumns): NumericTask | undefined {
  const { label, event = -1, isNumeric } = columns;
  if (label < 0) return undefined;
  if (event >= 0) return 'survival';
  const distinct = countValues(table, label);
  const areMany =
    distinct >
    Math.min(
      MOST_CLASSES,
      Math.max(listFilled(table, label).length / LEAST_OF_A_GRADE, MOST_GRADES),
    );
  return (isNumeric ?? (areMany && holdsNumbers(table, label))) ? 'regression' : undefined;
}

function holdsGrades(table: TableFile, column: number): boolean {
  const distinct = countValues(table, column);
  return distinct <= MOST_GRADES && listFilled(table, column).length >= LEAST_OF_A_GRADE * distinct;
}

const countSharedLetters = (a: string, b: string): number =>
  [...a, undefined].findIndex((letter, at) => letter === undefined || letter !== b[at]);

/** The events that go with a column of times, as `OS_STATUS` does with `OS_MONTHS`; -1 for any other column. */
export function guessEvent(table: TableFile, time: number): number {
  const names = table.columns.map(plainName);
  const isTime = HEADERS.time.test(names[time] ?? '') && !HEADERS.neverTime.test(names[time]);
  if (!isTime || !holdsNumbers(table, time) || holdsGrades(table, time)) return -1;
  const events = [...names.keys()].filter((column) => {
    const cells = listFilled(table, column);
    const areEvents = cells.every((cell) => parseEvent(cell, names[column]) !== undefined);
    return column !== time && HEADERS.event.test(names[column]) && cells.length > 0 && areEvents;
  });
  // A bare "status" may be a receptor's, so it needs the time's own prefix or a word for the event.
  const rate = (column: number): number =>
    Math.max(countSharedLetters(names[column], names[time]) - 1, 0) +
    Number(/^status$|vital|event|dea(d|th)|cens/.test(names[column])) / 2;
  return greatest(events.filter(rate), rate) ?? -1;
}

function guessLabel(table: TableFile, candidates: number[]): number {
  const names = table.columns.map(plainName);
  const likely = candidates.filter((column) => !HEADERS.seldomLabel.test(names[column]));
  const times = likely.filter((column) => guessEvent(table, column) >= 0);
  const events = times.map((time) => guessEvent(table, time));
  const hasClasses = (column: number): boolean =>
    countValues(table, column) <= MOST_GUESSED_CLASSES;
  const classes = likely.filter((column) => hasClasses(column) && !events.includes(column));
  const numbers = likely.filter((column) => holdsNumbers(table, column));
  return (
    candidates.find((column) => HEADERS.label.test(names[column]) && !times.includes(column)) ??
    times[0] ??
    classes.find((column) => countValues(table, column) > 1) ??
    (numbers.length === 1 ? numbers[0] : undefined) ??
    candidates.find(hasClasses) ??
    -1
  );
}

/** The column that gives each slide its pixel size in µm; -1 for none. */
export const findMppColumn = ({ columns }: TableFile): number =>
  columns.findIndex((header) => HEADERS.mpp.test(plainName(header)));

/** The columns that could be the labels. */
export function listCandidates(
  table: TableFile,
  { slide, patient, site }: Omit<LabelColumns, 'label'>,
): number[] {
  return [...table.columns.keys()].filter(
    (column) =>
      ![slide, patient, site, findMppColumn(table)].includes(column) &&
      !HEADERS.neverLabel.test(plainName(table.columns[column])),
  );
}

/** Those that seem to deal slides into sets, whether or not they can be used. */
export const listSplitColumns = ({ columns }: TableFile): number[] =>
  [...columns.keys()].filter(
    (column) =>
      HEADERS.split.test(plainName(columns[column])) || /^k?folds?$/i.test(columns[column]),
  );

export function guessColumns(table: TableFile, fileNames: string[]): LabelColumns {
  const keys = new Set(fileNames.flatMap(keysOfFile));
  const names = table.columns.map(plainName);
  // A column of row numbers may match as many, so the header breaks a tie.
  const slide = maxIndex(
    names,
    (name, column) =>
      [...new Set(listFilled(table, column))].filter((cell) => keys.has(keyOfName(cell))).length +
      (HEADERS.slide.test(name) ? 0.5 : 0),
  );
  const patientColumns = [...names.keys()].filter(
    (column) => HEADERS.patient.test(names[column]) && !HEADERS.neverPatient.test(names[column]),
  );
  // The files may be named by their patients, but any other column says more.
  const patient =
    greatest(patientColumns, (column) => (column === slide ? 0 : countValues(table, column))) ?? -1;
  const site = names.findIndex((name) => HEADERS.site.test(name));
  const split = listSplitColumns(table).find((column) => {
    const parts = new Set(listFilled(table, column).map(parsePart));
    return parts.has('train') && (parts.has('test') || parts.has('val'));
  });
  // A table of pixel sizes may be there for nothing else, so its labels must look like labels.
  const isLikeLabels = (column: number): boolean =>
    findMppColumn(table) < 0 ||
    HEADERS.label.test(names[column]) ||
    guessEvent(table, column) >= 0 ||
    (countValues(table, column) > 1 && holdsGrades(table, column));
  const candidates = listCandidates(table, { slide, patient, site }).filter(isLikeLabels);
  const label = guessLabel(table, candidates);
  return { slide, patient, label, event: guessEvent(table, label), site, split: split ?? -1 };
}

/** The header of each column that is in use. */
export function nameColumns(
  table: TableFile,
  columns: LabelColumns,
): Partial<Record<Role, string>> {
  const named = ROLES.map((role) => [role, table.columns[columns[role] ?? -1]]);
  return Object.fromEntries(named.filter(([, name]) => name !== undefined));
}

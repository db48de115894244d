/** Joins a table's rows to files. */

import { group } from 'd3-array';
import type { NumericTask } from '../mil/estimate';
import {
  isMarkedMissing,
  isMissing,
  numberInCell,
  type TableFile,
} from '../objects/tables/table-file';
import { messageOf } from '../slide/file-error';
import { MPP_RANGE } from '../slide/slide';
import { countsCensored, type Part, parseEvent, parsePart } from './cells';
import { findMppColumn, findTask, type LabelColumns, listSplitColumns } from './columns';
import {
  findBarcode,
  findPatientInName,
  findSiteInName,
  keyOfName,
  keysOfFile,
  pathKeyOf,
} from './file-names';
import type { Truth } from './folds';

export { guessColumns, type LabelColumns } from './columns';
export { COHORT_EXTENSIONS, keyOfName, pathKeyOf } from './file-names';

export interface Labelled {
  /** The file's. */
  name: string;
  /** Empty if the table leaves it so. A value or a time is spelt out here, and is a number in `truth`. */
  label: string;
  patient: string;
  truth?: Truth;
  site?: string;
  /** Set by `listUsable`, under a fixed split. */
  part?: Part;
}

export interface Matching {
  labelled: Labelled[];
  unmatchedRows: string[];
  unmatchedFiles: string[];
  /** Slides that are listed twice with different labels. They are left out of `labelled`. */
  conflicts: string[];
  /** Slides that count as a patient each, for want of any other word. */
  withoutPatient: string[];
  /** Unless set, the labels are classes. */
  task?: NumericTask;
  /** The label column's header. */
  target?: string;
  /** The name of the column or file that gives a fixed split. */
  split?: string;
  /** By the file's name. */
  parts?: Map<string, Part>;
  /** In µm, by the file's name. */
  pixelSizes?: Map<string, number>;
  /** How the table was understood, where that could surprise. */
  notes?: string[];
  /** The first cell that cannot be understood. */
  fault?: string;
}

type Answer = Pick<Labelled, 'label' | 'truth'>;

/** `Benign` and `benign`, or `1` and `1.0`, are one, spelt as it first comes. */
function createSpeller(): (cell: string) => string {
  const spellings = new Map<string, string>();
  return (cell) => {
    const text = cell.replace(/^(-?\d+)[.,]0+$/, '$1');
    const key = text.normalize().toLowerCase();
    if (!spellings.has(key)) spellings.set(key, text);
    return spellings.get(key) as string;
  };
}

function readNumber(table: TableFile, row: number, { label, event = -1 }: LabelColumns): Answer {
  const cells = table.rows[row];
  if (isMissing(cells[label]) || (event >= 0 && isMissing(cells[event]))) return { label: '' };
  const refuse = (column: number, wanted: string): Error =>
    new Error(
      `line ${table.lines[row]} has “${cells[column]}” under ${table.columns[column]}, where ${wanted} is needed.`,
    );
  const value = numberInCell(table, row, label);
  if (!Number.isFinite(value)) throw refuse(label, 'a number');
  if (event < 0) return { label: String(value), truth: { value } };
  if (value < 0) throw refuse(label, 'a time of 0 or more');
  const isEvent = parseEvent(cells[event], table.columns[event]);
  if (isEvent === undefined) throw refuse(event, 'an event (1, yes, dead) or none (0, no, alive)');
  return { label: `${value}, ${isEvent ? 'event' : 'censored'}`, truth: { value, isEvent } };
}

function listNotes(table: TableFile, columns: LabelColumns): string[] {
  const { label, event = -1, split = -1, splitFile } = columns;
  const header = table.columns[event] ?? '';
  const lost = table.rows.filter(
    (cells) =>
      event >= 0 && isMissing(cells[label] ?? '') && parseEvent(cells[event], header) === false,
  );
  const unused = listSplitColumns(table).filter((column) => column !== split || splitFile);
  return [
    ...(countsCensored(header)
      ? [`The column “${header}” is read as its name says: 1 means censored, and 0 an event.`]
      : []),
    ...(lost.length > 0
      ? [
          `${lost.length} rows with no event have no time under “${table.columns[label]}”. Leaving them out skews the result: give them their last follow-up.`,
        ]
      : []),
    ...unused.map((column) => `The column “${table.columns[column]}” was not used as a split.`),
  ];
}

/** Gives for a file's name the key under which `items` name it, if they do. */
function indexByFile<Item>(
  items: Iterable<Item>,
  nameOf: (item: Item) => string,
  fileNames: string[],
) {
  // A row's folder counts only where it tells two files apart.
  const paths = new Set(fileNames.flatMap(keysOfFile));
  const byKey = group(items, (item) => {
    const name = nameOf(item);
    const spellings = keysOfFile(name).slice(0, pathKeyOf(name).split('/').length);
    return spellings.find((key) => paths.has(key)) ?? keyOfName(name);
  });
  const find = (name: string): Item[] | undefined =>
    keysOfFile(name)
      .map((key) => byKey.get(key))
      .find(Boolean);
  return { all: [...byKey.values()], find };
}

/** A patient's cell that only repeats the file's name says no more than that name. */
function findPatient(name: string, given: string | undefined): string | undefined {
  if (given && keyOfName(given) !== keyOfName(name)) return findBarcode(given) ?? given;
  return findPatientInName(name) ?? given;
}

export function matchLabels(
  table: TableFile,
  columns: LabelColumns,
  fileNames: string[],
): Matching {
  const rowsOfFiles = indexByFile(
    table.rows.keys(),
    (row) => table.rows[row][columns.slide] ?? '',
    fileNames,
  );
  const partsOfFiles = indexByFile(columns.splitFile?.parts ?? [], ([slide]) => slide, fileNames);
  const spell = { label: createSpeller(), patient: createSpeller(), site: createSpeller() };
  const matching: Matching = {
    labelled: [],
    unmatchedRows: [],
    unmatchedFiles: [],
    conflicts: [],
    withoutPatient: [],
    task: findTask(table, columns),
    target: table.columns[columns.label],
    split: columns.splitFile?.name ?? table.columns[columns.split ?? -1],
    parts: new Map(),
    pixelSizes: new Map(),
    notes: listNotes(table, columns),
  };
  function readAnswer(row: number): Answer {
    const cell = table.rows[row][columns.label] ?? '';
    if (!matching.task) return { label: isMarkedMissing(cell) ? '' : spell.label(cell) };
    try {
      return readNumber(table, row, columns);
    } catch (error) {
      matching.fault ??= messageOf(error);
      return { label: '' };
    }
  }

  const mppColumn = findMppColumn(table);
  function readPixelSize(name: string, rows: number[]): void {
    const row = rows.find((each) => !isMissing(table.rows[each][mppColumn] ?? ''));
    if (row === undefined) return;
    const mpp = numberInCell(table, row, mppColumn);
    if (mpp >= MPP_RANGE.min && mpp <= MPP_RANGE.max) matching.pixelSizes?.set(name, mpp);
    else
      matching.notes?.push(
        `Line ${table.lines[row]} has “${table.rows[row][mppColumn]}” under ${table.columns[mppColumn]}, which is no pixel size in µm.`,
      );
  }

  const used = new Set<number[]>();
  for (const name of fileNames) {
    const rows = rowsOfFiles.find(name);
    if (!rows) {
      matching.unmatchedFiles.push(name);
      continue;
    }
    used.add(rows);
    const findCell = (column = -1): string | undefined =>
      rows.map((row) => table.rows[row][column] ?? '').find((cell) => !isMissing(cell));
    const answers = rows.map(readAnswer).filter(({ label }) => label);
    const labels = [...new Set(answers.map(({ label }) => label))];
    const known = findPatient(name, findCell(columns.patient));
    if (!known) matching.withoutPatient.push(name);
    const site = findCell(columns.site) ?? findSiteInName(name);
    const part = columns.splitFile
      ? partsOfFiles.find(name)?.[0][1]
      : parsePart(findCell(columns.split) ?? '');
    readPixelSize(name, rows);
    if (part) matching.parts?.set(name, part);
    if (labels.length > 1) matching.conflicts.push(`${name} (${labels.join(', ')})`);
    else if (!columns.leftOut?.includes(labels[0]))
      matching.labelled.push({
        name,
        ...(answers[0] ?? { label: '' }),
        patient: known ? spell.patient(known) : `(${pathKeyOf(name)})`,
        ...(site && { site: spell.site(site) }),
      });
  }
  matching.unmatchedRows = rowsOfFiles.all
    .filter((rows) => !used.has(rows))
    .map(([row]) => table.rows[row][columns.slide] || '(no name)');
  return matching;
}

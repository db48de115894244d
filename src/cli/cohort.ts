/** The folder and the tables that `train` and `score` are given. */

import {
  guessColumns,
  guessEvent,
  type LabelColumns,
  listCandidates,
  nameColumns,
  ROLES,
  type Role,
} from '../cohort/columns';
import { type Matching, matchLabels } from '../cohort/labels';
import { heldOutRows, type Report, summariseReport } from '../cohort/report';
import { warnOfChance } from '../cohort/scores';
import { readSplitFile, type SplitFile } from '../cohort/split-files';
import { csvOf } from '../objects/formats/csv';
import { findColumn, type TableFile } from '../objects/tables/table-file';
import { FileError, messageOf } from '../slide/file-error';
import { byName, listed } from '../slide/names';
import { fileTasks } from '../workers/calls/files';
import type { BagInput } from '../workers/extract-bags';
import { recogniseAll, surveyFile, tabulateLabels } from '../workers/survey';
import { fileAt, listPaths, openInput, openLoose } from './inputs';
import { saveOutput } from './outputs';
import { printResult, printWarnings } from './report';

export interface CohortOptions {
  /** The names of the table's columns, where they are not to be guessed; `none` for none. */
  columns: Partial<Record<Role, string>>;
  task?: 'classification' | 'regression' | 'survival';
  /** The header to take for the labels if the table has it, and no other is named. */
  likelyLabel?: string;
  /** Paths. */
  folder: string;
  labels?: string;
  splitFile?: string;
  mpp?: number;
}

export interface NamedColumns {
  columns: Partial<Record<Role, string>>;
  guessed: Role[];
}

type Table = { name: string; content: TableFile };

function chooseColumns(
  { name, content }: Table,
  { columns: named, task, likelyLabel }: CohortOptions,
  files: string[],
): LabelColumns {
  const columns = guessColumns(content, files);
  if (likelyLabel && findColumn(content, likelyLabel) >= 0)
    columns.label = findColumn(content, likelyLabel);
  for (const role of ROLES) {
    const wanted = named[role];
    if (wanted === undefined) continue;
    const column = findColumn(content, wanted);
    if (column < 0 && wanted !== 'none')
      throw new FileError(
        name,
        `it has no column “${wanted}”, only ${listed(content.columns, 12)}.`,
      );
    columns[role] = column;
  }
  if (named.event === undefined)
    columns.event = task && task !== 'survival' ? -1 : guessEvent(content, columns.label);
  if (columns.site === columns.label && named.site === undefined) columns.site = -1;
  if (task === 'survival' && columns.event === -1)
    throw new FileError(name, 'no column of events was found in it. Name one with --event.');
  const isEventWithoutTime =
    (columns.event ?? -1) >= 0 &&
    named.label === undefined &&
    guessEvent(content, columns.label) < 0;
  if (isEventWithoutTime) throw new FileError(name, 'name its column of times with --time.');
  return { ...columns, isNumeric: task && task !== 'classification' };
}

function warnOfGuess({ content }: Table, columns: LabelColumns): string[] {
  const others = listCandidates(content, columns).filter(
    (column) => column !== columns.label && column !== columns.event,
  );
  if (columns.label < 0 || others.length === 0) return [];
  const names = listed(others.map((column) => content.columns[column]));
  return [
    `The label column was guessed to be “${content.columns[columns.label]}”, and not ${names}. Choose with --target.`,
  ];
}

async function readSplits(path: string): Promise<SplitFile> {
  const { name, content } = await fileTasks.readTable(await openInput(path));
  const splits = readSplitFile(name, content);
  if (splits) return splits;
  throw new FileError(name, 'a file of splits needs the columns train and test, or train and val.');
}

async function surveyFolder(
  folder: string,
  mpp: number | undefined,
): Promise<{ inputs: (BagInput & { label?: number })[]; warnings: string[]; paths: string[] }> {
  const files = await openLoose(folder);
  const kinds = await recogniseAll(files);
  const names = files.map((file) => file.name);
  const twice = files.find(
    (file, at) => typeof kinds[at] === 'string' && names.indexOf(file.name) !== at,
  );
  if (twice)
    throw new FileError(
      twice.name,
      'two files in the folder have this name, so a row could mean either.',
    );
  const inputs: (BagInput & { label?: number })[] = [];
  const warnings: string[] = [];
  for (const [at, file] of files.entries()) {
    const kind = kinds[at];
    if (kind !== 'slide' && kind !== 'features') continue;
    await surveyFile(file, kind).then(
      (found) =>
        inputs.push({ ...found, name: names[at], kind, file, mpp: mpp ?? found.mpp ?? null }),
      (error) => warnings.push(`Left out ${messageOf(error)}`),
    );
  }

  if (inputs.length === 0)
    throw new FileError(
      fileAt(folder).name,
      'it holds no slides or feature files that can be read.',
    );
  const read = files.filter((_, at) => kinds[at] === 'slide' || kinds[at] === 'features');
  return { inputs: byName(inputs), warnings, paths: read.flatMap(listPaths) };
}

export async function readCohort(options: CohortOptions): Promise<{
  inputs: BagInput[];
  matching: Matching;
  tableName: string;
  named: NamedColumns;
  warnings: string[];
  /** Every file that it is read from. */
  paths: string[];
}> {
  const splitFile = options.splitFile ? await readSplits(options.splitFile) : undefined;
  const given = options.labels
    ? await fileTasks.readTable(await openInput(options.labels))
    : undefined;
  const { inputs, warnings, paths } = await surveyFolder(options.folder, options.mpp);
  const table = given ?? tabulateLabels(inputs);
  if (!table)
    throw new FileError(
      fileAt(options.folder).name,
      'it has no folder of labels. Give a table with --labels.',
    );
  const names = inputs.map(({ name }) => name);
  const columns = {
    ...chooseColumns(table, options, names),
    ...(splitFile && { splitFile, split: -1 }),
  };
  const headers = nameColumns(table.content, columns);
  const guessed = ROLES.filter((role) => role in headers && options.columns[role] === undefined);
  const matching = matchLabels(table.content, columns, names);
  return {
    inputs: inputs.map((input) => ({
      ...input,
      mpp: options.mpp ?? matching.pixelSizes?.get(input.name) ?? input.mpp,
    })),
    matching,
    tableName: table.name,
    named: { columns: headers, guessed },
    paths: [paths, options.labels ?? [], options.splitFile ?? []].flat(),
    warnings: [
      ...(table.warnings ?? []),
      ...(guessed.includes('label') ? warnOfGuess(table, columns) : []),
      ...warnings,
    ],
  };
}

/** What `train` and `score` both end with. */
export async function reportScores(
  report: Report,
  more: object,
  predictions?: string,
): Promise<void> {
  if (predictions) await saveOutput(predictions, csvOf(heldOutRows(report)));
  printWarnings([...report.warnings, ...warnOfChance(report)]);
  printResult({ ...summariseReport(report), ...more, warnings: undefined });
}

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
import { readSplitFile, type SplitFile } from '../cohort/split-files';
import { findColumn, type TableFile } from '../objects/tables/table-file';
import { FileError, messageOf } from '../slide/file-error';
import type { FileRef } from '../slide/file-ref';
import { byName, listed } from '../slide/names';
import type { BagInput } from '../workers/extract-bags';
import { recogniseAll, surveyFile, tabulateLabels } from '../workers/survey';
import { inWorker } from '../workers/tasks';
import { looseFiles } from './given-files';

export interface CohortOptions {
  /** The names of the table's columns, where they are not to be guessed; `none` for none. */
  columns: Partial<Record<Role, string>>;
  task?: 'classification' | 'regression' | 'survival';
  /** The header to take for the labels if the table has it, and no other is named. */
  likelyLabel?: string;
  /** Set if the last given path is a file of splits. */
  hasSplitFile?: boolean;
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

async function readSplits(file: FileRef): Promise<SplitFile> {
  const { name, content } = await inWorker((api) => api.readTable(file));
  const splits = readSplitFile(name, content);
  if (splits) return splits;
  throw new FileError(name, 'a file of splits needs the columns train and test, or train and val.');
}

async function surveyFolder(
  files: FileRef[],
  mpp: number | undefined,
): Promise<{ inputs: (BagInput & { label?: number })[]; warnings: string[] }> {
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
  const folder = window.given[0].name;
  if (inputs.length === 0)
    throw new FileError(folder, 'it holds no slides or feature files that can be read.');
  return { inputs: byName(inputs), warnings };
}

/** The first given path is the cohort's folder, and any second is the table. */
export async function readCohort(options: CohortOptions): Promise<{
  inputs: BagInput[];
  matching: Matching;
  tableName: string;
  named: NamedColumns;
  warnings: string[];
}> {
  const [files, ...tables] = await looseFiles();
  const splitFile = options.hasSplitFile ? await readSplits(tables.splice(-1)[0][0]) : undefined;
  const { inputs, warnings } = await surveyFolder(files, options.mpp);
  const table =
    tables.length > 0
      ? await inWorker((api) => api.readTable(tables[0][0]))
      : tabulateLabels(inputs);
  if (!table)
    throw new FileError(
      window.given[0].name,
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
    warnings: [
      ...(table.warnings ?? []),
      ...(guessed.includes('label') ? warnOfGuess(table, columns) : []),
      ...warnings,
    ],
  };
}

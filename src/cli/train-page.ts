/** The page half of `coverslip train`. */

import type { Trained } from '../analyses/training/train';
import type { LabelColumns } from '../cohort/labels';
import { guessColumns, matchLabels } from '../cohort/labels';
import type { TrainingSettings } from '../cohort/training/settings';
import { featureSourceOptions, GENERAL_ENCODER } from '../mil/feature-sources';
import { BUNDLED_MODELS } from '../nn/bundled-models';
import type { Model } from '../nn/model';
import type { TableFile } from '../objects/tables/table-file';
import { findColumn } from '../objects/tables/table-file';
import { FileError, messageOf } from '../slide/file-error';
import { byName, listed } from '../slide/names';
import { trainOnCohort } from '../workers/cohort-training';
import type { BagInput } from '../workers/extract-bags';
import { recogniseAll, surveyFile, tabulateLabels } from '../workers/survey';
import { inWorker } from '../workers/tasks';
import { looseFiles } from './given-files';

export interface TrainOptions {
  settings: TrainingSettings;
  name: string;
  /** The names of the table's columns, where they are not to be guessed. */
  columns: Partial<Record<'slide' | 'label' | 'patient', string>>;
  features?: string;
  mpp?: number;
}

function chooseColumns(
  { name, content }: { name: string; content: TableFile },
  named: TrainOptions['columns'],
  files: string[],
): LabelColumns {
  const columns = guessColumns(content, files);
  for (const [role, wanted] of Object.entries(named) as [
    'slide' | 'label' | 'patient',
    string | undefined,
  ][]) {
    if (wanted === undefined) continue;
    columns[role] = findColumn(content, wanted);
    if (columns[role] < 0)
      throw new FileError(
        name,
        `it has no column “${wanted}”, only ${listed(content.columns, 12)}.`,
      );
  }
  return columns;
}

/** The first given path is the cohort's folder, and any second is the table. `given` is the user's own encoder. */
export async function trainOnFolder(
  { settings, name, columns, features, mpp }: TrainOptions,
  given?: Model,
): Promise<Trained> {
  const [files, [tableFile] = []] = await looseFiles();
  const library = [given ?? [], BUNDLED_MODELS].flat();
  const choices = featureSourceOptions(library).map(([choice]) => choice);
  const chosen = given?.card.name ?? features;
  if (chosen && !choices.includes(chosen))
    throw new FileError(
      chosen,
      `it makes no features. The choices are ${choices.join(', ')}, or a card of yours.`,
    );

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
  const table = tableFile
    ? await inWorker((api) => api.readTable(tableFile))
    : tabulateLabels(inputs);
  if (!table)
    throw new FileError(folder, 'it has no folder of labels. Give a table with --labels.');
  const inputNames = inputs.map((input) => input.name);
  const { model, report } = await trainOnCohort(
    {
      inputs: byName(inputs),
      matching: matchLabels(table.content, chooseColumns(table, columns, inputNames), inputNames),
      tableName: table.name,
      settings,
      about: { name },
      source: chosen ?? (inputs.some(({ kind }) => kind === 'slide') ? GENERAL_ENCODER : undefined),
      library,
    },
    {
      onBag: ({ done, total }) => window.reportProgress({ done: Math.floor(done), total }),
      onEpoch: ({ share }) => window.reportProgress({ done: Math.round(100 * share), total: 100 }),
    },
  );
  return {
    model,
    report: { ...report, warnings: [...(table.warnings ?? []), ...warnings, ...report.warnings] },
  };
}

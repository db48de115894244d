/** The page half of `coverslip train`. */

import type { Trained } from '../analyses/training/train';
import type { TrainingSettings } from '../cohort/training/settings';
import { featureSourceOptions, GENERAL_ENCODER } from '../mil/feature-sources';
import { BUNDLED_MODELS } from '../nn/bundled-models';
import type { Model } from '../nn/model';
import { FileError } from '../slide/file-error';
import { trainOnCohort } from '../workers/cohort-training';
import { type CohortOptions, type NamedColumns, readCohort } from './cohort-page';

export interface TrainOptions extends CohortOptions {
  settings: TrainingSettings;
  name: string;
  features?: string;
}

/** `given` is the user's own encoder. */
export async function trainOnFolder(
  { settings, name, features, ...options }: TrainOptions,
  given?: Model,
): Promise<Trained & { named: NamedColumns }> {
  const library = [given ?? [], BUNDLED_MODELS].flat();
  const choices = featureSourceOptions(library).map(([choice]) => choice);
  const chosen = given?.card.name ?? features;
  if (chosen && !choices.includes(chosen))
    throw new FileError(
      chosen,
      `it makes no features. The choices are ${choices.join(', ')}, or a card of yours.`,
    );

  const { inputs, matching, tableName, warnings, named } = await readCohort(options);
  const { model, report } = await trainOnCohort(
    {
      inputs,
      matching,
      tableName,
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
    named,
    report: { ...report, warnings: [...warnings, ...report.warnings] },
  };
}

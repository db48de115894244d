import { existsSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { Grouping } from '../cohort/biscuit';
import type { TrainingSettings } from '../cohort/training/settings';
import { DEFAULT_TRAINING } from '../cohort/training/settings';
import { stemOf } from '../objects/formats/extensions';
import { withBatchPage } from './batch-page';
import { statInput } from './paths';
import { printResult, printWarnings } from './report';
import { useModel } from './run-command';
import type { TrainOptions } from './train-page';

interface Flags
  extends Partial<Omit<TrainingSettings, 'architecture' | 'biscuit'>>,
    Pick<TrainOptions, 'features' | 'mpp'> {
  out: string;
  arch: string;
  labels?: string;
  target?: string;
  slide?: string;
  patient?: string;
  confidence?: Grouping;
  predictions?: string;
}

export function trainCommand(folder: string, flags: Flags): Promise<void> {
  const {
    out,
    arch,
    labels,
    target,
    slide,
    patient,
    confidence,
    predictions,
    features,
    mpp,
    ...numbers
  } = flags;
  const settings = { ...DEFAULT_TRAINING, ...numbers, architecture: arch, biscuit: confidence };
  return withBatchPage(async (page) => {
    const usesGivenModel =
      features !== undefined &&
      existsSync(features) &&
      (!statInput(features).isDirectory() || existsSync(join(features, 'card.json')));
    if (usesGivenModel) await useModel(page, features);
    const { warnings, ...result } = await page.call('train', [folder, labels ?? []].flat(), {
      settings,
      name: stemOf(basename(out)),
      columns: { label: target, slide, patient },
      features,
      mpp,
      usesGivenModel,
    });
    await page.saveOutput(out);
    if (predictions) await page.call('heldOut', []).then(() => page.saveOutput(predictions));
    printWarnings(warnings);
    printResult(result);
  });
}

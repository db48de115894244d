import { existsSync } from 'node:fs';
import { readFile, rm, writeFile } from 'node:fs/promises';
import { basename, extname, join } from 'node:path';
import type { Grouping } from '../cohort/biscuit';
import { DEFAULT_TRAINING, type TrainingSettings } from '../cohort/training/settings';
import { stemOf } from '../objects/formats/extensions';
import { blaming } from '../slide/file-error';
import { readZip } from '../slide/zip';
import { type BatchPage, withBatchPage } from './batch-page';
import { type CohortFlags, takeCohortFlags } from './cohort-flags';
import { statInput } from './paths';
import { printResult, printWarnings } from './report';
import type { TrainOptions } from './train-page';
import { isBundled, type ModelFlags, useModel } from './use-model';

interface Flags
  extends Partial<Omit<TrainingSettings, 'architecture' | 'biscuit' | 'isBalanced'>>,
    CohortFlags,
    Pick<TrainOptions, 'features'>,
    Pick<ModelFlags, 'modelMpp' | 'stages'> {
  out: string;
  arch: string;
  balance: boolean;
  confidence?: Grouping;
  perPatient?: boolean;
  bySite?: boolean;
}

const namesFolder = (path: string): boolean =>
  existsSync(path) ? statInput(path).isDirectory() : extname(path) === '' || /[\\/]$/.test(path);

/** The card is written last, so a folder that has one is whole. */
async function saveAsFolder(page: BatchPage, folder: string): Promise<void> {
  const archive = join(folder, `.${process.pid}.zip`);
  await page.saveOutput(archive);
  await blaming(folder, async () => {
    const { 'card.json': card, ...weights } = readZip(await readFile(archive));
    await rm(join(folder, 'card.json'), { force: true });
    for (const [name, bytes] of Object.entries({ ...weights, 'card.json': card }))
      await writeFile(join(folder, basename(name)), bytes);
  }).finally(() => rm(archive));
}

export function trainCommand(folder: string, flags: Flags): Promise<void> {
  const { paths, options, rest } = takeCohortFlags(folder, flags);
  const {
    out,
    arch,
    perPatient,
    bySite,
    confidence,
    predictions,
    features,
    modelMpp,
    stages,
    balance,
    ...numbers
  } = rest;
  const settings = {
    ...DEFAULT_TRAINING,
    ...numbers,
    architecture: arch,
    biscuit: confidence,
    isBalanced: balance,
    isPerPatient: perPatient,
    isBySite: bySite,
  };
  return withBatchPage(async (page) => {
    const usesGivenModel = features !== undefined && !isBundled(features);
    if (usesGivenModel) printWarnings(await useModel(page, features, { modelMpp, stages }, true));
    const { warnings, ...result } = await page.call('train', paths, {
      ...options,
      settings,
      name: stemOf(basename(out)),
      features,
      usesGivenModel,
    });
    await (namesFolder(out) ? saveAsFolder(page, out) : page.saveOutput(out));
    if (predictions) await page.call('heldOut', []).then(() => page.saveOutput(predictions));
    printWarnings(warnings);
    printResult(result);
  }, 'auto');
}

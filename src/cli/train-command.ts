import { existsSync, readdirSync } from 'node:fs';
import { readFile, rm } from 'node:fs/promises';
import { basename, extname, join } from 'node:path';
import { biscuitMetrics, type Grouping } from '../cohort/biscuit';
import { DEFAULT_TRAINING, type TrainingSettings } from '../cohort/training/settings';
import { featureSourceOptions, GENERAL_ENCODER } from '../mil/feature-sources';
import { BUNDLED_MODELS } from '../nn/bundled-models';
import type { Model } from '../nn/model';
import { cardFileOf, writeModelFile } from '../nn/model-file';
import { stemOf } from '../objects/formats/extensions';
import { readWhole } from '../slide/byte-source';
import { blaming, FileError } from '../slide/file-error';
import { trainOnCohort } from '../workers/cohort-training';
import { prepareBackend } from './backend';
import { readCohort, reportScores } from './cohort';
import { type CohortFlags, takeCohortFlags } from './cohort-flags';
import { isBundled, loadModel, type ModelFlags } from './load-model';
import { checkOutputs, saveOutput } from './outputs';
import { notOurs } from './own-results';
import { statInput } from './paths';
import { printWarnings, showProgress } from './report';

interface Flags
  extends Partial<Omit<TrainingSettings, 'architecture' | 'biscuit' | 'isBalanced'>>,
    CohortFlags,
    Pick<ModelFlags, 'modelMpp' | 'stages'> {
  out: string;
  features?: string;
  overwrite?: boolean;
  arch: string;
  balance: boolean;
  confidence?: Grouping;
  perPatient?: boolean;
  bySite?: boolean;
}

const namesFolder = (path: string): boolean =>
  existsSync(path) ? statInput(path).isDirectory() : extname(path) === '' || /[\\/]$/.test(path);

const CARD = 'card.json';

/** The names that training gives its files. An encoder's are copied in under theirs. */
const OWN_NAMES = /^(card\.json|(final|fold-\d+|familiarity)\.safetensors)$/;

/** The files of a folder that training may replace. Unless it holds a model that was trained here, they are someone else's. */
async function listReplaced(
  folder: string,
  encoder: Model | undefined,
  overwrite?: boolean,
): Promise<string[]> {
  const paths = existsSync(folder)
    ? readdirSync(folder)
        .filter((name) => OWN_NAMES.test(name) || name in (encoder?.files ?? {}))
        .map((name) => join(folder, name))
    : [];
  const card = await readFile(join(folder, CARD), 'utf8').catch(() => '');
  if (paths.length > 0 && !card.includes('"trainedOn"') && !overwrite) throw notOurs(paths[0]);
  return [...new Set([join(folder, CARD), ...paths])];
}

/** The card is written last, so a folder that has one is whole. */
async function saveAsFolder(folder: string, { card, files }: Model): Promise<void> {
  await blaming(folder, () => rm(join(folder, CARD), { force: true }));
  for (const [name, file] of Object.entries(files))
    await saveOutput(join(folder, basename(name)), await readWhole(file));
  await saveOutput(join(folder, CARD), cardFileOf({ card, files }));
}

/** `features` may name the user's own encoder, which then leads the library. */
async function chooseSource(
  features: string | undefined,
  flags: ModelFlags,
): Promise<{ library: Model[]; source?: string; paths: string[] }> {
  const given =
    features !== undefined && !isBundled(features)
      ? await loadModel(features, flags, true)
      : undefined;
  printWarnings(given?.warnings ?? []);
  const library = [given?.model ?? [], BUNDLED_MODELS].flat();
  const choices = featureSourceOptions(library).map(([choice]) => choice);
  const source = given?.model.card.name ?? features;
  if (source && !choices.includes(source))
    throw new FileError(
      source,
      `it makes no features. The choices are ${choices.join(', ')}, or a card of yours.`,
    );
  return { library, source, paths: given?.paths ?? [] };
}

export async function trainCommand(folder: string, flags: Flags): Promise<void> {
  const { options, rest } = takeCohortFlags(folder, flags);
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
    overwrite,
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
  const ofBackend = await prepareBackend();
  const { library, source, ...encoder } = await chooseSource(features, { modelMpp, stages });
  const { inputs, matching, tableName, warnings, named, paths } = await readCohort(options);
  const written = namesFolder(out)
    ? await listReplaced(
        out,
        library.find(({ card }) => card.name === (source ?? GENERAL_ENCODER)),
        overwrite,
      )
    : [out];
  checkOutputs([...written, predictions], [...paths, ...encoder.paths]);
  const hasSlides = inputs.some(({ kind }) => kind === 'slide');
  if (hasSlides) printWarnings(ofBackend);
  const { model, report } = await trainOnCohort(
    {
      inputs,
      matching,
      tableName,
      settings,
      library,
      about: { name: stemOf(basename(out)) },
      source: source ?? (hasSlides ? GENERAL_ENCODER : undefined),
    },
    {
      onBag: ({ done, total }) => showProgress({ done: Math.floor(done), total }),
      onEpoch: ({ share }) => showProgress({ done: Math.round(100 * share), total: 100 }),
    },
  );
  await (namesFolder(out)
    ? saveAsFolder(out, model)
    : saveOutput(out, await writeModelFile(model)));
  const confident = report.biscuit && biscuitMetrics(report.biscuit).after;
  await reportScores(
    { ...report, warnings: [...warnings, ...report.warnings] },
    { ...named, confident },
    predictions,
  );
}

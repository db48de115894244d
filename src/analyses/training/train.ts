import { max } from 'd3-array';
import { countPatients } from '../../cohort/folds';
import type { Labelled } from '../../cohort/labels';
import type { TrainingReport } from '../../cohort/report';
import { scoresForCard } from '../../cohort/report';
import type { TrainingProgress, Validated } from '../../cohort/training/cross-validate';
import { crossValidate } from '../../cohort/training/cross-validate';
import type { Sample } from '../../cohort/training/fit';
import type { TrainingSettings } from '../../cohort/training/settings';
import { architectureNamed } from '../../mil/architectures/list';
import type { Bag } from '../../mil/bag';
import { graphRuleOf } from '../../mil/bag';
import { fitFamiliarity } from '../../mil/familiarity';
import {
  borrow,
  cellClassesOf,
  extractorOf,
  type FeatureSource,
  featureSourceOptions,
  sourceNameOf,
} from '../../mil/feature-sources';
import { evenSample } from '../../mil/features/sample';
import { writeSafetensors } from '../../nn/checkpoints/safetensors';
import type { Runner } from '../../nn/graph/runner';
import type { Model } from '../../nn/model';
import { assembleModel } from '../../nn/model';
import type { MilCard } from '../../nn/model-card';
import type { Tensor } from '../../nn/network';
import { rowsOf } from '../../nn/network';
import { blaming, FileError } from '../../slide/file-error';
import { listed } from '../../slide/names';
import type { BagRef } from '../bags/stored-bags';
import { loadBag, loadBagFor, sameEncoderCheck } from '../bags/stored-bags';

export interface TrainingRequest {
  bags: (BagRef & Omit<Labelled, 'name'>)[];
  classes: string[];
  settings: TrainingSettings;
  about: Pick<MilCard, 'name'> & Partial<Pick<MilCard, 'organ' | 'stain'>>;
  /** Where the features came from, if that is known. Files may say so themselves. */
  source?: string;
  library: Model[];
  warnings: string[];
  /** Those warnings that go on the model's card, where no slide may be named. */
  cautions: string[];
}

export interface Trained {
  model: Model<MilCard>;
  report: TrainingReport;
}

/** Bags beyond this are read from storage again at each use. */
const CACHED_BYTES = 400e6;
/** Of all bags together, for the scaler and the description of the training data. */
const SAMPLED_NUMBERS = 2 ** 24;
const MOST_SAMPLED_ROWS = 200;

interface Survey {
  rows: Float32Array[][];
  encoder?: string;
  cellTypes: number;
  /** The names of the slides with tiles that could not be decoded. */
  damaged: string[];
  hasStacks: boolean;
}

/** Reads each bag once: to check it, and to keep a few of its rows. */
async function survey({ bags }: TrainingRequest): Promise<Survey> {
  const check = sameEncoderCheck();
  const found: Survey = { rows: [], cellTypes: 1, damaged: [], hasStacks: false };
  for (const ref of bags) {
    const bag = await loadBag(ref);
    check(ref.name, bag);
    const count = Math.min(
      Math.ceil(SAMPLED_NUMBERS / bags.length / bag.features.dims[1]),
      MOST_SAMPLED_ROWS,
    );
    found.rows.push(evenSample(rowsOf(bag.features), count).map((row) => row.slice()));
    found.encoder ??= bag.encoder;
    found.hasStacks ||= Boolean(bag.isStack);
    if (bag.damagedTiles) found.damaged.push(ref.name);
    found.cellTypes = Math.max(found.cellTypes, (max(bag.types ?? []) ?? 0) + 1);
  }
  return found;
}

function assembleTrainedModel(
  request: TrainingRequest,
  source: FeatureSource,
  { final, folds }: Validated,
  report: TrainingReport,
  rows: Float32Array[][],
): Model<MilCard> {
  const { about, classes, settings, bags } = request;
  const writeTensors = (stem: string, tensors: Map<string, Tensor>): File =>
    new File([writeSafetensors(tensors)], `${stem}.safetensors`);
  const [head, ...ofFolds] = [final, ...folds].map(({ stateDict }, fold) =>
    writeTensors(fold ? `fold-${fold}` : 'final', stateDict),
  );
  const familiarity = writeTensors('familiarity', fitFamiliarity(rows));
  const counts = classes.map(
    (name) => `${bags.filter(({ label }) => label === name).length} ${name}`,
  );
  const card = {
    kind: 'mil',
    ...about,
    trainingData: `${bags.length} slides of ${countPatients(bags)} patients: ${counts.join(', ')}. Settings: ${Object.entries(
      settings,
    )
      .filter(([, value]) => value !== undefined)
      .map((entry) => entry.join(' '))
      .join(', ')}.`,
    limits: [
      'Its scores come from cross-validation within one cohort. It has not been tested on another.',
      ...request.cautions,
    ].join(' '),
    scores: scoresForCard(report),
    ...source.fields,
    head: {
      file: head.name,
      architecture: settings.architecture,
      options: final.options,
      folds: ofFolds.map(({ name }) => name),
    },
    classes,
    uncertainty:
      settings.dropout > 0
        ? { dropout: settings.dropout, thresholds: report.biscuit?.thresholds }
        : undefined,
    familiarity: familiarity.name,
  };
  return assembleModel(card, [head, ...ofFolds, familiarity, ...source.files]) as Model<MilCard>;
}

export async function train(
  request: TrainingRequest,
  runner: Runner,
  onProgress: (progress: TrainingProgress) => void,
): Promise<Trained> {
  const { bags, classes, settings, library, about } = request;
  const architecture = architectureNamed(settings.architecture);
  if (settings.biscuit && (classes.length !== 2 || settings.dropout === 0))
    throw new FileError(about.name, 'confidence thresholds need two classes, and some dropout.');
  const { rows, encoder, cellTypes, damaged, hasStacks } = await survey(request);
  const warnings = [...request.warnings];
  if (damaged.length > 0)
    warnings.push(`Parts of ${listed(damaged)} could not be decoded, and were read as glass.`);
  if (hasStacks && !architecture.scoresAlone)
    warnings.push(
      "The features have no coordinates, so each file's rows were taken as the slices of a scan, in order.",
    );
  if (
    request.source &&
    encoder &&
    request.source !== encoder &&
    sourceNameOf(extractorOf(borrow(request.source, library)).card, library) !== encoder &&
    featureSourceOptions(library).some(([name]) => name === encoder)
  )
    throw new FileError(
      bags[0].name,
      `its features are of “${encoder}”, and not of “${request.source}”.`,
    );
  const source = borrow(request.source ?? encoder, library);
  const width = rows[0][0].length;
  if ((source.width ?? width) !== width)
    throw new FileError(
      bags[0].name,
      `it has ${width} features, but ${request.source} makes ${source.width}.`,
    );
  const rule = graphRuleOf(source.fields, architecture);

  const cache = new Map<number, Bag>();
  const room = { bytes: CACHED_BYTES };
  const samples = bags.map((ref, at): Sample => {
    async function load(): Promise<Bag> {
      const bag = cache.get(at) ?? (await loadBagFor(ref, rule));
      // In a shuffled round, a bag that is kept is worth as much as any that would push it out.
      if (!cache.has(at) && bag.features.data.byteLength <= room.bytes) {
        room.bytes -= bag.features.data.byteLength;
        cache.set(at, bag);
      }
      return bag;
    }
    return {
      name: ref.name,
      patient: ref.patient,
      label: classes.indexOf(ref.label),
      rows: rows[at],
      load,
    };
  });

  const types = Math.max(cellTypes, cellClassesOf(extractorOf(source).card, library).length);
  const steps = crossValidate(
    { runner, settings, classes: classes.length, cellTypes: types },
    samples,
  );
  const curves: TrainingProgress[] = [];
  for (;;) {
    const step = await blaming(about.name, () => steps.next());
    if (step.done) {
      const { outcomes, biscuit } = step.value;
      const report = { model: about.name, classes, settings, outcomes, curves, biscuit, warnings };
      return { model: assembleTrainedModel(request, source, step.value, report, rows), report };
    }
    curves.push(step.value);
    onProgress(step.value);
  }
}

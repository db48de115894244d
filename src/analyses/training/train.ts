import { extent } from 'd3-array';
import { countPatients } from '../../cohort/folds';
import { scoresForCard, type TrainingReport } from '../../cohort/report';
import {
  crossValidate,
  type TrainingProgress,
  trainOnSplit,
  type Validated,
} from '../../cohort/training/cross-validate';
import type { TrainingSettings } from '../../cohort/training/settings';
import { architectureNamed } from '../../mil/architectures/list';
import { graphRuleOf } from '../../mil/bag';
import { isSameEncoder } from '../../mil/encoder-names';
import type { NumericTask } from '../../mil/estimate';
import { fitFamiliarity } from '../../mil/familiarity';
import {
  borrow,
  cellClassesOf,
  extractorOf,
  type FeatureSource,
  featureSourceOptions,
  sourceNameOf,
} from '../../mil/feature-sources';
import { writeSafetensors } from '../../nn/checkpoints/safetensors';
import type { Runner } from '../../nn/graph/runner';
import { assembleModel, type Model } from '../../nn/model';
import type { MilCard } from '../../nn/model-card';
import type { Tensor } from '../../nn/network';
import { blaming, FileError } from '../../slide/file-error';
import { listed } from '../../slide/names';
import { type LabelledRef, listSamples, survey } from './samples';

export interface TrainingRequest {
  bags: LabelledRef[];
  /** None for a task with numbers. */
  classes: string[];
  task?: NumericTask;
  /** The label column's header. */
  target?: string;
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

function assembleTrainedModel(
  request: TrainingRequest,
  source: FeatureSource,
  { final, folds }: Validated,
  report: TrainingReport,
  { rows, featuresOf }: { rows: Float32Array[][]; featuresOf?: string },
): Model<MilCard> {
  const { about, classes, task, target, settings } = request;
  const bags = request.bags.filter(({ part }) => part === undefined || part === 'train');
  const writeTensors = (stem: string, tensors: Map<string, Tensor>): File =>
    new File([writeSafetensors(tensors)], `${stem}.safetensors`);
  const [head, ...ofFolds] = [final, ...folds].map(({ stateDict }, fold) =>
    writeTensors(fold ? `fold-${fold}` : 'final', stateDict),
  );
  const familiarity = writeTensors('familiarity', fitFamiliarity(rows));
  const counts = classes.map(
    (name) => `${bags.filter(({ label }) => label === name).length} ${name}`,
  );
  if (task === 'survival')
    counts.push(`${countPatients(bags.filter(({ truth }) => truth?.isEvent))} with an event`);
  if (task === 'regression')
    counts.push(`values from ${extent(bags, ({ truth }) => truth?.value).join(' to ')}`);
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
      `Its scores come from ${report.design ? 'a split of' : 'cross-validation within'} one cohort. It has not been tested on another.`,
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
    classes: task ? undefined : classes,
    task,
    target,
    medianRisk: task === 'survival' ? 0 : undefined,
    featuresOf,
    uncertainty:
      settings.dropout > 0 && !task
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
  const { bags, classes, task, target, settings, library, about } = request;
  const design = bags.some(({ part }) => part) ? ('split' as const) : undefined;
  const architecture = architectureNamed(settings.architecture);
  if (settings.biscuit && (classes.length !== 2 || settings.dropout === 0 || design))
    throw new FileError(
      about.name,
      'confidence thresholds need two classes, some dropout, and folds.',
    );
  const surveyed = await survey(bags);
  const { rows, encoder, cellTypes, damaged, hasStacks } = surveyed;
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
  if (
    request.source &&
    encoder &&
    !isSameEncoder(request.source, encoder) &&
    !featureSourceOptions(library).some(([name]) => name === encoder)
  )
    warnings.push(
      `The files' features are of “${encoder}”. The model will encode slides with “${request.source}”, which holds only if that is the same.`,
    );
  const source = borrow(request.source ?? encoder, library);
  const width = rows[0][0].length;
  if ((source.width ?? width) !== width)
    throw new FileError(
      bags[0].name,
      `it has ${width} features, but ${request.source} makes ${source.width}.`,
    );
  const rule = graphRuleOf(source.fields, architecture);

  const samples = listSamples(bags, surveyed, {
    classes,
    rule,
    isPerPatient: settings.isPerPatient,
  });
  const types = Math.max(cellTypes, cellClassesOf(extractorOf(source).card, library).length);
  const steps = (design ? trainOnSplit : crossValidate)(
    { runner, settings, task, classes: classes.length, cellTypes: types },
    samples,
  );
  const curves: TrainingProgress[] = [];
  for (;;) {
    const step = await blaming(about.name, () => steps.next());
    if (step.done) {
      const { outcomes, biscuit } = step.value;
      const report = {
        model: about.name,
        task,
        target,
        design,
        patients: design && [...new Set(bags.map(({ patient }) => patient))],
        classes,
        settings,
        outcomes,
        curves,
        biscuit,
        warnings,
      };
      const known = rows.filter((_, at) => bags[at].part !== 'test');
      const seen = { rows: known, featuresOf: encoder ?? request.source };
      return { model: assembleTrainedModel(request, source, step.value, report, seen), report };
    }
    curves.push(step.value);
    onProgress(step.value);
  }
}

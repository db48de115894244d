import type { JobRequest } from '../analyses/analysis';
import { switchSource } from '../analyses/heatmap/attention';
import type { HeatmapRun } from '../analyses/heatmap/findings';
import type { NucleiRun } from '../analyses/nuclei/findings';
import { lacksPixelSize, makePlan, prepareJob, type Subject } from '../analyses/plan';
import { describeProvenance } from '../analyses/provenance';
import { findAnalysis } from '../analyses/registry';
import { createResultLayer, makeLayers, type Result } from '../analyses/result';
import { describeResult } from '../analyses/study/slide-result';
import { withSource } from '../mil/attention-sources';
import type { FeatureFile } from '../mil/bag';
import { sourceNameOf } from '../mil/feature-sources';
import { writeFeatureFile } from '../mil/features/feature-file';
import { BUNDLED_MODELS } from '../nn/bundled-models';
import { describeCondition, isBagCard, type Model, pixelNetworkOf } from '../nn/model';
import {
  type FeatureExtension,
  featureExtensionOf,
  isFeatureExtension,
  type OverlayExtension,
  overlayExtensionOf,
} from '../objects/formats/extensions';
import { countObjects, type ObjectTable } from '../objects/table';
import { getProvider } from '../platform/node/machine';
import { FileError } from '../slide/file-error';
import type { FileRef } from '../slide/file-ref';
import { openSlide } from '../slide/open-slide';
import { type Frame, firstFrame, infoOf } from '../slide/slide';
import type { SlideResult } from '../storage/cohort-store';
import { DEFAULT_SETTINGS, type RunSettings } from '../storage/run';
import { findRegions } from '../storage/work';
import { recognise } from '../workers/recognise';
import { finishJob } from '../workers/run-job';
import { readSubject, subjectOf } from '../workers/survey';
import { exportObjects, warnOfScenes } from './export-objects';
import { openInput } from './inputs';
import { applyMarks, openMarks } from './marks';
import type { Output } from './outputs';
import type { ShowProgress } from './report';
import { damageWarnings, listNotes } from './slide-warnings';

function applyOptions(subject: Subject, { patchSize, slices, z, t }: RunOptions): Subject {
  const isStack = subject.isStack || slices;
  if ('features' in subject)
    return { features: { ...subject.features, footprintPx: patchSize }, isStack };
  const frame =
    z || t || subject.slide.frames ? { z: z ?? firstFrame(subject.slide).z, t: t ?? 0 } : undefined;
  return { ...subject, frame, isStack };
}

/** What is printed of an input, beside what its analysis adds. */
export interface Outcome {
  objects: number;
  backend: string;
  warnings: string[];
  [finding: string]: unknown;
}

export interface FinishedInput {
  outcome: Outcome;
  row: SlideResult;
  table: ObjectTable;
  makeFile(): Promise<Output>;
}

async function finish(
  request: JobRequest,
  onProgress?: ShowProgress,
  batch?: AbortSignal,
): Promise<{ result: Result; adapter?: string }> {
  if (request.plan.settings.backend !== 'webgpu')
    return { result: await finishJob(request, onProgress, batch) };
  return (await import('./webgpu/call-page')).finishInChromium(request, onProgress);
}

export async function runOnInput(
  input: FileRef,
  model: Model,
  options: RunOptions,
  onProgress?: ShowProgress,
  batch?: AbortSignal,
): Promise<FinishedInput> {
  const { backend = 'auto', mask = 'auto', marks, attention, fast, stain, threshold } = options;
  if (!findAnalysis(model.card).takesStain && (stain ?? threshold) !== undefined)
    throw new FileError(model.card.name, '--stain and --threshold are only for a model of nuclei.');
  const isWsinfers = pixelNetworkOf(model.card)?.followsWsinfer && 'network' in model.card;
  const extension = isWsinfers && options.extension === '.csv' ? '.wsinfer.csv' : options.extension;

  const isFeatures = (await recognise(input)) === 'features';
  // In this thread, since a worker would take longer to start.
  const subject = isFeatures
    ? (await readSubject(input, 'features')).subject
    : subjectOf(infoOf(await openSlide(input)));
  const info = 'slide' in subject ? subject.slide : undefined;
  const plan = makePlan({
    card: model.card,
    subject: applyOptions(subject, options),
    settings: { ...DEFAULT_SETTINGS, backend, mask, isFast: fast, stain, threshold },
    mpp: options.mpp ?? info?.mpp ?? null,
  });
  if (lacksPixelSize(plan))
    throw new FileError(
      input.name,
      'the file does not give its pixel size. Pass it in µm with --mpp.',
    );
  const wantsBag = isFeatureExtension(extension);
  if (wantsBag && !isBagCard(model.card))
    throw new FileError(model.card.name, `it makes no features to write as ${extension}.`);

  const given =
    marks && (await openMarks(await openInput(marks), wantsBag ? undefined : info, model));
  const request = prepareJob(plan, { input, model, library: BUNDLED_MODELS });
  const { result: found, adapter } = await finish({ ...request, wantsBag }, onProgress, batch);
  const finishNext = async (next: JobRequest): Promise<Result> =>
    (await finish(next, onProgress)).result;
  const result =
    given && info ? await applyMarks(found, request, info, given.marks, finishNext) : found;
  const shown = attention ? withAttentionFrom(result, attention) : result;
  const run: NucleiRun = { ...shown.run, marker: options.marker };
  const [layer, ...companions] = makeLayers(createResultLayer(plan, []), { ...shown, run }, []);
  const regions = findRegions(layer, companions)?.table ?? [];
  const objects = [...layer.table, ...regions];
  const row = describeResult(layer, regions);
  const encoder = info && { encoder: sourceNameOf(model.card, BUNDLED_MODELS) };
  const makeFile = (): Promise<Output> =>
    wantsBag
      ? writeFeatureFile({ ...(result.bag as FeatureFile), ...encoder }, extension, plan.mpp)
      : exportObjects(objects, extension, {
          provenance: { command: 'run', ...describeProvenance(input.name, [layer.run], [layer]) },
          bounds: info?.bounds,
          hasFreshIds: true,
        });
  const doubts = (row.summary?.warnings ?? []).map(
    (text) => `${input.name}: ${text.replace('the model', model.card.name)}`,
  );
  const outcome = {
    objects: countObjects(objects),
    backend: run.backend ?? 'none',
    adapter: run.backend === 'webgpu' ? adapter : undefined,
    condition: describeCondition(run.card),
    ...findAnalysis(run.card).describeForBatch?.(layer),
    provider: run.backend === 'native' ? getProvider() : undefined,
    warnings: [
      ...doubts,
      ...(given ? given.warnings : []),
      ...(run.caution ? [`${input.name}: ${run.caution}`] : []),
      ...listNotes(info),
      ...warnOfScenes(info, extension),
      ...damageWarnings(input.name, run.damaged),
    ],
  };
  return { outcome, row, table: objects, makeFile };
}

export interface RunOptions
  extends Partial<Pick<RunSettings, 'backend' | 'mask' | 'stain' | 'threshold'>>,
    Partial<Frame> {
  /** The path of an overlay that corrects the regions. */
  marks?: string;
  marker?: string;
  slices?: boolean;
  fast?: boolean;
  mpp?: number;
  patchSize?: number;
  extension: OverlayExtension | FeatureExtension;
  /** Whose attention and prediction to write: a fold, the ensemble, a class, a head or a graph mode. */
  attention?: string;
}

function withAttentionFrom(result: Result, name: string): Result {
  const run: HeatmapRun = result.run;
  const source = run.sources?.find((known) => known.name === name);
  const names = run.sources?.map((known) => known.name).join(', ') ?? 'nothing';
  if (!source)
    throw new FileError(run.card.name, `it has no attention of "${name}", only of ${names}.`);
  const switched = switchSource(run, source);
  return {
    ...result,
    table: withSource(result.table, name, switched.normalisation),
    run: switched,
  };
}

export const findExtension = (path: string): RunOptions['extension'] | undefined =>
  featureExtensionOf(path) ?? overlayExtensionOf(path);

/** The page half of `coverslip run`. */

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
import { BUNDLED_MODELS } from '../nn/bundled-models';
import { describeCondition, isBagCard, type Model, pixelNetworkOf } from '../nn/model';
import { gpuAdapter } from '../nn/network';
import {
  type FeatureExtension,
  isFeatureExtension,
  type OverlayExtension,
} from '../objects/formats/extensions';
import { countObjects } from '../objects/table';
import { FileError } from '../slide/file-error';
import type { FileRef } from '../slide/file-ref';
import { type Frame, firstFrame } from '../slide/slide';
import { DEFAULT_SETTINGS, type RunSettings } from '../storage/run';
import { findRegions } from '../storage/work';
import { finishJob } from '../workers/run-job';
import { readSubject } from '../workers/survey';
import { inWorker } from '../workers/tasks';
import { exportObjects } from './export-objects';
import { applyMarks, openMarks } from './marks-page';
import { damageWarnings, listNotes } from './page-slides';

function applyOptions(subject: Subject, { patchSize, slices, z, t }: RunOptions): Subject {
  const isStack = subject.isStack || slices;
  if ('features' in subject)
    return { features: { ...subject.features, footprintPx: patchSize }, isStack };
  const frame =
    z || t || subject.slide.frames ? { z: z ?? firstFrame(subject.slide).z, t: t ?? 0 } : undefined;
  return { ...subject, frame, isStack };
}

async function nameAdapter(): Promise<string | undefined> {
  const info = (await gpuAdapter())?.info;
  return info && (info.description || [info.vendor, info.architecture].filter(Boolean).join(' '));
}

export async function runOnInput(
  input: FileRef,
  model: Model,
  options: RunOptions,
  marksFile?: FileRef,
) {
  const { backend, mask, attention, fast, stain, threshold } = options;
  if (!findAnalysis(model.card).takesStain && (stain ?? threshold) !== undefined)
    throw new FileError(model.card.name, '--stain and --threshold are only for a model of nuclei.');
  const isWsinfers = pixelNetworkOf(model.card)?.followsWsinfer && 'network' in model.card;
  const extension = isWsinfers && options.extension === '.csv' ? '.wsinfer.csv' : options.extension;

  const isFeatures = (await inWorker((api) => api.recognise(input))) === 'features';
  const { subject } = await readSubject(input, isFeatures ? 'features' : 'slide');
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

  const given = marksFile && (await openMarks(marksFile, wantsBag ? undefined : info, model));
  const request = prepareJob(plan, { input, model, library: BUNDLED_MODELS });
  const found = await finishJob({ ...request, wantsBag }, window.reportProgress);
  const result = given && info ? await applyMarks(found, request, info, given.marks) : found;
  const shown = attention ? withAttentionFrom(result, attention) : result;
  const run: NucleiRun = { ...shown.run, marker: options.marker };
  const [layer, ...companions] = makeLayers(createResultLayer(plan, []), { ...shown, run }, []);
  const regions = findRegions(layer, companions)?.table ?? [];
  const objects = [...layer.table, ...regions];
  const row = describeResult(layer, regions);
  const encoder = info && { encoder: sourceNameOf(model.card, BUNDLED_MODELS) };
  const file = wantsBag
    ? await inWorker((api) =>
        api.writeFeatureFile({ ...(result.bag as FeatureFile), ...encoder }, extension, plan.mpp),
      )
    : await exportObjects(objects, extension, {
        provenance: describeProvenance(input.name, [layer.run], [layer]),
        bounds: info?.bounds,
        hasFreshIds: true,
      });
  const doubts = (row.summary?.warnings ?? []).map(
    (text) => `${input.name}: ${text.replace('the model', model.card.name)}`,
  );
  return {
    file,
    row,
    objects: countObjects(objects),
    backend: run.backend ?? 'none',
    adapter: run.backend === 'webgpu' ? await nameAdapter() : undefined,
    condition: describeCondition(run.card),
    ...findAnalysis(run.card).describeForBatch?.(layer),
    warnings: [
      ...doubts,
      ...(given?.warnings ?? []),
      ...(run.caution ? [`${input.name}: ${run.caution}`] : []),
      ...listNotes(info),
      ...damageWarnings(input.name, run.damaged),
    ],
  };
}

export interface RunOptions
  extends Pick<RunSettings, 'backend' | 'mask' | 'stain' | 'threshold'>,
    Partial<Frame> {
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

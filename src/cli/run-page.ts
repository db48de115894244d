/** The page half of `coverslip run`. */

import { measureClasses } from '../analyses/classifier/class-areas';
import { DOUBTS, findDoubt, findVerdict } from '../analyses/heatmap/verdict';
import type { Subject } from '../analyses/plan';
import { lacksPixelSize, makePlan, prepareJob } from '../analyses/plan';
import { describeProvenance } from '../analyses/provenance';
import type { Result } from '../analyses/result';
import { describeResult } from '../analyses/study/slide-result';
import { withSource } from '../mil/attention-sources';
import type { FeatureFile } from '../mil/bag';
import { reportEstimate } from '../mil/estimate';
import { sourceNameOf } from '../mil/feature-sources';
import { BUNDLED_MODELS } from '../nn/bundled-models';
import type { Model } from '../nn/model';
import { describeCondition, isBagCard, pixelNetworkOf } from '../nn/model';
import { gpuAdapter } from '../nn/network';
import { measurePositivity } from '../nuclei/positivity';
import type { FeatureExtension, OverlayExtension } from '../objects/formats/extensions';
import { isFeatureExtension } from '../objects/formats/extensions';
import { query } from '../objects/query';
import { countObjects } from '../objects/table';
import { FileError } from '../slide/file-error';
import type { FileRef } from '../slide/file-ref';
import type { Frame } from '../slide/slide';
import { firstFrame } from '../slide/slide';
import type { RunSettings } from '../storage/run';
import { DEFAULT_SETTINGS } from '../storage/run';
import { createLayer } from '../storage/work';
import { finishJob } from '../workers/run-job';
import { readSubject } from '../workers/survey';
import { inWorker } from '../workers/tasks';
import { exportObjects } from './export-objects';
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

export async function runOnInput(input: FileRef, model: Model, options: RunOptions) {
  const { backend, mask, attention, fast, stain, threshold } = options;
  if (model.card.kind !== 'nuclei' && (stain ?? threshold) !== undefined)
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

  const request = prepareJob(plan, { input, model, library: BUNDLED_MODELS });
  const result = await finishJob({ ...request, wantsBag }, window.reportProgress);
  const { table, run } = attention ? withAttentionFrom(result, attention) : result;
  const regions = result.companions?.find(({ role }) => role === 'regions')?.table ?? [];
  const objects = [...table, ...regions];
  const layer = { ...createLayer(input.name, table), run: { ...run, marker: options.marker } };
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
  const doubt = findDoubt(run);
  const doubts = [
    ...new Set([...(doubt ? [DOUBTS[doubt]] : []), ...(row.summary?.warnings ?? [])]),
  ].map((text) => `${input.name}: ${text.replace('the model', model.card.name)}`);
  return {
    file,
    row,
    objects: countObjects(objects),
    backend: run.backend ?? 'none',
    adapter: run.backend === 'webgpu' ? await nameAdapter() : undefined,
    prediction: run.prediction,
    ...reportEstimate(run.estimate),
    condition: describeCondition(run.card),
    verdict: findVerdict(run),
    regions: run.regionCount,
    stain: run.stain,
    positivity: run.cutoff && {
      threshold: run.cutoff.threshold,
      ...measurePositivity(query(table), run.cutoff),
      tumour: run.tellsTumour ? measurePositivity(query(table), run.cutoff, false) : undefined,
    },
    classes:
      'outlinesClasses' in run.card
        ? Object.fromEntries(
            measureClasses(table, run.mpp).map(({ name, share, areaUm2 }) => [
              name,
              { share, area_mm2: areaUm2 && areaUm2 / 1e6 },
            ]),
          )
        : undefined,
    confidence: run.confidence,
    unfamiliar: run.novelty === undefined ? undefined : run.novelty > 1,
    warnings: [
      ...doubts,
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

function withAttentionFrom({ table, run }: Result, name: string): Result {
  const source = run.sources?.find((known) => known.name === name);
  const names = run.sources?.map((known) => known.name).join(', ') ?? 'nothing';
  if (!source)
    throw new FileError(run.card.name, `it has no attention of "${name}", only of ${names}.`);
  const normalisation = source.isWeights ? 'none' : 'softmax';
  return {
    table: withSource(table, name, normalisation),
    run: {
      ...run,
      source: name,
      normalisation,
      prediction: source.prediction ?? run.prediction,
      estimate: source.estimate ?? run.estimate,
    },
  };
}

/** The page half of `coverslip run`. */

import { provenanceOf } from '../jobs/provenance';
import { runOverAll } from '../jobs/run';
import type { JobState } from '../jobs/run-job';
import { finishJob } from '../jobs/run-job';
import { inWorker } from '../jobs/tasks';
import { withSource } from '../mil/attention-sources';
import { sourceNameOf } from '../mil/feature-sources';
import type { FeatureFile } from '../mil/features/feature-file';
import { BUNDLED_MODELS } from '../nn/bundled-models';
import type { Model } from '../nn/model';
import { cellModelOf, isBagCard, needsPixelSize } from '../nn/model';
import type { FeatureExtension, OverlayExtension } from '../objects/formats/extensions';
import { isFeatureExtension } from '../objects/formats/extensions';
import { countObjects } from '../objects/table';
import { FileError } from '../slide/file-error';
import type { Frame } from '../slide/slide';
import { firstFrame } from '../slide/slide';
import type { Run, RunSettings } from '../storage/work';
import { DEFAULT_SETTINGS } from '../storage/work';
import { givenFiles } from './given-files';
import { damageWarnings, notesOf, withSlide } from './page-slides';

export async function runOnInput(
  model: Model,
  { mpp, patchSize, extension, backend, mask, attention, slices, fast, z, t }: RunOptions,
) {
  const [input] = await givenFiles();
  const isFeatures = (await inWorker((api) => api.recognise(input))) === 'features';
  const info = isFeatures ? undefined : await withSlide(async (slide) => slide.info, input);
  const pixelSize = mpp ?? info?.mpp ?? null;
  const settings = { ...DEFAULT_SETTINGS, backend, mask, isFast: fast };
  const usual = await runOverAll(
    model,
    settings,
    pixelSize,
    info ? { slide: info } : { features: input },
  );
  const asked: Run = {
    ...usual,
    features: usual.features && { ...usual.features, footprintPx: patchSize },
    frame: info && (usual.frame || z || t) ? { z: z ?? firstFrame(info).z, t: t ?? 0 } : undefined,
    isStack: usual.isStack ?? ((slices && isBagCard(model.card)) || undefined),
  };
  if (pixelSize === null && info && !asked.isStack && needsPixelSize(model.card))
    throw new FileError(
      input.name,
      'the file does not give its pixel size. Pass it in µm with --mpp.',
    );
  const wantsBag = isFeatureExtension(extension);
  if (wantsBag && !isBagCard(model.card))
    throw new FileError(model.card.name, `it makes no features to write as ${extension}.`);

  const cellModel = cellModelOf(model.card, BUNDLED_MODELS);
  const state = await finishJob(
    { input, model, run: asked, focus: [0, 0], cellModel, wantsBag },
    window.reportProgress,
  );
  const { table, run } = attention ? withAttentionFrom(state, attention) : state;
  const encoder = info && { encoder: sourceNameOf(model.card, BUNDLED_MODELS) };
  const file = await inWorker((api) =>
    wantsBag
      ? api.writeFeatureFile({ ...(state.bag as FeatureFile), ...encoder }, extension, pixelSize)
      : api.writeOverlay(table, extension, provenanceOf(input.name, [run]), info?.bounds),
  );
  const novelty =
    (run.novelty ?? 0) > 1
      ? [`${input.name}: this tissue is unlike what ${model.card.name} was trained on.`]
      : [];
  return {
    file,
    objects: countObjects(table),
    backend: run.backend ?? 'none',
    prediction: run.prediction,
    confidence: run.confidence,
    warnings: [...novelty, ...notesOf(info), ...damageWarnings(input.name, run.damaged)],
  };
}

export interface RunOptions extends Pick<RunSettings, 'backend' | 'mask'>, Partial<Frame> {
  slices?: boolean;
  fast?: boolean;
  mpp?: number;
  patchSize?: number;
  extension: OverlayExtension | FeatureExtension;
  /** Whose attention and prediction to write: a fold, the ensemble, a class, a head or a graph mode. */
  attention?: string;
}

function withAttentionFrom({ table, run }: JobState, name: string): JobState {
  const source = run.sources?.find((known) => known.name === name);
  const names = run.sources?.map((known) => known.name).join(', ') ?? 'nothing';
  if (!source)
    throw new FileError(run.card.name, `it has no attention of "${name}", only of ${names}.`);
  const normalisation = source.isWeights ? 'none' : 'softmax';
  return {
    table: withSource(table, name, normalisation),
    run: { ...run, source: name, normalisation, prediction: source.prediction ?? run.prediction },
  };
}

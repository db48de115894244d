/** What is asked of a model, before any worker starts. */
import { isScanFeatures } from '../mil/features/feature-file';
import { isBundledName } from '../nn/bundled-models';
import type { Model } from '../nn/model';
import { checkModality, isBagCard } from '../nn/model';
import type { Geometry } from '../objects/geometry';
import type { FileRef } from '../slide/byte-source';
import type { SlideInfo } from '../slide/slide';
import { firstFrame } from '../slide/slide';
import { modelFingerprint } from '../storage/fingerprint';
import type { Layer, Run, RunSettings } from '../storage/work';
import type { MaskTables } from '../tissue/mask-steps';

export function newRun(
  { card }: Model,
  settings: RunSettings,
  mpp: number | null,
  scope: Geometry | null,
): Run {
  return {
    card,
    settings,
    mpp,
    scope,
    finished: [],
    progress: { done: 0, total: 0 },
    isComplete: false,
    damaged: [],
  };
}

/** A run over all of a slide or a file of features, where no one is asked about slices. */
export async function runOverAll(
  model: Model,
  settings: RunSettings,
  mpp: number | null,
  input: { slide: SlideInfo } | { features: FileRef },
): Promise<Run> {
  const run = newRun(model, settings, mpp, null);
  if ('features' in input)
    return {
      ...run,
      features: { fileName: input.features.name },
      isStack: (isBagCard(model.card) && (await isScanFeatures(input.features))) || undefined,
    };
  const { slide } = input;
  checkModality(model.card, slide);
  return {
    ...run,
    frame: slide.frames && firstFrame(slide),
    isStack: (isBagCard(model.card) && slide.modality === 'radiology') || undefined,
  };
}

export function maskTablesOf({ maskSteps = [] }: RunSettings, layers: Layer[]): MaskTables {
  const named = layers.filter(({ id }) =>
    maskSteps.some((step) => step.kind === 'layer' && step.layerId === id),
  );
  return Object.fromEntries(named.map(({ id, table }) => [id, table]));
}

export const chunkIdsOf = (tables: MaskTables = {}): string[] =>
  Object.values(tables)
    .flat()
    .map(({ id }) => id);

/** A user's model can be replaced by one with the same card. A bundled one only gains files. */
export async function hasSameWeights(model: Model, { weights }: Run): Promise<boolean> {
  return !weights || isBundledName(model.card.name) || weights === (await modelFingerprint(model));
}

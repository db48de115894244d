import { readFeatureFile } from '../mil/features/feature-file';
import { patchesOf } from '../mil/features/layout';
import type { Model } from '../nn/model';
import type { MilCard } from '../nn/model-card';
import type { LoadNetwork } from '../nn/network';
import type { FileRef } from '../slide/byte-source';
import type { Run } from '../storage/work';
import { loadAttender } from './attend';
import type { JobUpdate } from './job';

/** A heatmap from features that another tool has extracted. It reads no slide. */
export async function* featuresJob(
  file: FileRef,
  model: Model<MilCard>,
  { settings, features }: Run,
  loadNetwork: LoadNetwork,
): AsyncGenerator<JobUpdate> {
  const attender = await loadAttender(model, settings.backend, loadNetwork);
  const bag = await readFeatureFile(file);
  const [total, width] = bag.features.dims;
  await attender.check(bag.positions, total, width, file.name);
  yield { progress: { done: 0, total } };
  yield {
    ...(await attender.attend(bag, patchesOf(bag, features?.footprintPx))),
    progress: { done: total, total },
  };
}

import { expose } from 'comlink';
import { filesNamedBy } from '../nn/model';
import type { ModelCard } from '../nn/model-card';
import { rectangle } from '../objects/geometry';
import { intersects } from '../objects/predicates';
import { openSource } from '../slide/byte-source';
import { openSlide } from '../slide/open-slide';
import { completePyramid } from '../slide/pyramid';
import { requireMpp } from '../slide/region';
import { fingerprintOf } from '../storage/fingerprint';
import { findTissue, fullMask } from '../tissue/tissue-mask';
import { heatmapJob } from './heatmap-job';
import type { Job, JobRequest, JobUpdate } from './job';
import { nucleiJob } from './nuclei-job';
import { remoteNetworks } from './remote-networks';
import { tissueJob } from './tissue-job';

const JOBS: { [Kind in ModelCard['kind']]: Job<Extract<ModelCard, { kind: Kind }>> } = {
  mil: heatmapJob,
  nuclei: nucleiJob,
  segmenter: tissueJob,
};

async function* perform({ slide: file, model, run, focus }: JobRequest): AsyncGenerator<JobUpdate> {
  const slide = completePyramid({ ...(await openSlide(file)), mpp: run.mpp });
  const isMask = model.card.kind === 'segmenter';
  if (!isMask) requireMpp(slide);
  const loadNetwork = remoteNetworks(model, run.settings.backend);
  // Networks load while the tissue is found. The job hears of a failure when it asks for them.
  for (const weights of filesNamedBy(model.card)) loadNetwork(weights).catch(() => {});
  const fingerprint = await fingerprintOf(await openSource(file));
  const mask =
    run.settings.mask === 'none' && !isMask ? fullMask(slide) : await findTissue(slide, run.scope);
  // A damaged tile reads as glass, so the mask keeps the model from ever meeting it.
  yield {
    damaged: mask.damaged?.filter((box) => !run.scope || intersects(rectangle(box), run.scope)),
  };
  const job = JOBS[model.card.kind] as Job<ModelCard>;
  yield* job({ slide, fingerprint, mask, scope: run.scope, model, run, focus, loadNetwork });
}

let updates: AsyncGenerator<JobUpdate>;

const api = {
  start(request: JobRequest): void {
    updates = perform(request);
  },
  next: (): Promise<IteratorResult<JobUpdate>> => updates.next(),
};

export type JobApi = typeof api;
expose(api);

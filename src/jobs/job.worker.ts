import { expose } from 'comlink';
import { checkModality, isBagCard, pixelNetworkOf } from '../nn/model';
import type { ModelCard } from '../nn/model-card';
import { rectangle } from '../objects/geometry';
import { intersects } from '../objects/predicates';
import { viewOf } from '../slide/channels/view';
import { FileError } from '../slide/file-error';
import { openSlide } from '../slide/open-slide';
import { completePyramid } from '../slide/pyramid';
import { slideFingerprint } from '../storage/fingerprint';
import { normalisedSlide } from '../tissue/normalise/normalise';
import { featuresJob } from './features-job';
import { heatmapJob } from './heatmap-job';
import type { Job, JobRequest, JobUpdate } from './job';
import { nucleiJob } from './nuclei-job';
import { qualityJob } from './quality-job';
import { remoteNetworks } from './remote-networks';
import { stackJob } from './stack-job';
import { maskOfRun } from './terrain';
import { tissueJob } from './tissue-job';

const JOBS = {
  mil: heatmapJob,
  encoder: heatmapJob,
  classifier: heatmapJob,
  nuclei: nucleiJob,
  segmenter: tissueJob,
  quality: qualityJob,
} satisfies { [Kind in ModelCard['kind']]: Job<Extract<ModelCard, { kind: Kind }>> };

async function* perform(request: JobRequest): AsyncGenerator<JobUpdate> {
  const { input: file, model, run, focus, wantsBag } = request;
  const { card } = model;
  const loadNetwork = remoteNetworks(model, run.settings.backend, run.settings.isFast);
  if (run.features || request.cells) {
    if (card.kind !== 'mil' && card.kind !== 'encoder')
      throw new FileError(file.name, `it holds features, and ${card.name} needs a slide.`);
    yield* featuresJob({ ...request, model: { ...model, card } }, loadNetwork);
    return;
  }
  // It loads while the slide is opened and its tissue found. The job hears of a failure when it asks for the network.
  const pixelNetwork = pixelNetworkOf(card);
  if (pixelNetwork) loadNetwork(pixelNetwork.file).catch(() => {});

  const stored = { ...(await openSlide(file)), mpp: run.mpp };
  checkModality(card, stored);
  const fingerprint = isBagCard(card) ? await slideFingerprint(stored, file) : '';
  if (run.isStack && isBagCard(card)) {
    yield* stackJob(stored, {
      fingerprint,
      model: { ...model, card },
      run,
      focus,
      wantsBag,
      loadNetwork,
    });
    return;
  }
  const slide = completePyramid(viewOf(stored, run));

  const mask = await maskOfRun(slide, request);
  // A damaged tile reads as glass, so the mask keeps the model from ever meeting it.
  yield {
    damaged: mask.damaged?.filter((box) => !run.scope || intersects(rectangle(box), run.scope)),
  };
  const job = JOBS[card.kind] as Job<ModelCard>;
  yield* job({
    slide: await normalisedSlide(slide, pixelNetwork?.normalise),
    fingerprint,
    mask,
    scope: run.scope,
    model,
    run,
    focus,
    wantsBag,
    loadNetwork,
  });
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

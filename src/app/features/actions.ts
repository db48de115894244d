/** The rows of numbers behind a layer, and what is made from them. */

import type { Instances } from '../../analyses/bags/attender';
import { pickPlan } from '../../analyses/plan';
import { findAnalysis } from '../../analyses/registry';
import type { FeatureFile } from '../../mil/bag';
import { COMPOSITION_PATCH_UM } from '../../mil/cells';
import { cellClassesOf, sourceNameOf } from '../../mil/feature-sources';
import { cellsOfCard } from '../../nn/model';
import type { FeatureExtension } from '../../objects/formats/extensions';
import { stemOf } from '../../objects/formats/extensions';
import { holdsOnly } from '../../objects/table';
import type { Layer } from '../../storage/work';
import { finishJob } from '../../workers/run-job';
import { inWorker } from '../../workers/tasks';
import { download } from '../browser-files';
import { addGraphLayer } from '../graphs/edges';
import { findLayer } from '../layers/store';
import { findModelOfRun, getModels } from '../models/store';
import { whileBusy } from '../notices/store';
import { prepareHere } from '../runs/actions';
import { setJob, useJobs } from '../runs/jobs';
import { onThisSlide, useSession } from '../session/store';

export const hasFeatures = ({ run, table }: Layer): boolean =>
  run?.isComplete === true &&
  (findAnalysis(run.card).takesFeatures || holdsOnly(table, 'detection'));

/** Encoded patches come from the cache, and so at once. `inPatches` counts cells by class in a grid. */
export async function readLayerInstances(
  layer: Layer,
  inPatches = false,
  signal?: AbortSignal,
): Promise<Instances> {
  const { run, table } = layer;
  if (!findLayer(layer.id))
    throw new Error(`${layer.name} is no longer open, so its features were not read.`);
  if (!run || !hasFeatures(layer)) throw new Error(`${layer.name} has no features.`);
  if (holdsOnly(table, 'detection') && !run.features && run.mpp !== null) {
    const classes = cellClassesOf(run.card, getModels());
    const wanted = {
      model: run.card.name,
      ...cellsOfCard(run.card),
      ...(inPatches && { patchSizeUm: COMPOSITION_PATCH_UM }),
    };
    const { mpp } = run;
    return inWorker((api) => api.describeCells(table, wanted, classes, mpp));
  }
  const job = new AbortController();
  signal?.addEventListener('abort', () => job.abort());
  // Only the latest reading could be cancelled, so an earlier one ends here.
  useJobs.getState().jobs[layer.id]?.cancel();
  const request = {
    ...prepareHere(pickPlan(run), findModelOfRun(layer, run)),
    wantsBag: true,
  };
  const running = { cancel: () => job.abort(), secondsLeft: null };
  setJob(layer.id, running);
  const found = await finishJob(request, undefined, job.signal).finally(
    () => useJobs.getState().jobs[layer.id] === running && setJob(layer.id, null),
  );
  return { bag: found.bag as FeatureFile, table: found.table };
}

export function addSlideGraph(layer: Layer): Promise<void> {
  return whileBusy('Building the graph', async () => {
    const instances = await readLayerInstances(layer, true);
    const table = await onThisSlide(
      inWorker((api) => api.slideGraph(instances, layer.run?.mpp ?? null)),
    );
    if (findLayer(layer.id)) addGraphLayer(layer, table);
  });
}

export function exportFeatures(layer: Layer, extension: FeatureExtension): Promise<void> {
  return whileBusy('Exporting features', async () => {
    const name = stemOf(useSession.getState().slide?.info.name ?? layer.name);
    const { bag } = await readLayerInstances(layer, extension === '.graph.json');
    const encoder =
      bag.encoder ??
      (layer.run && !layer.run.features ? sourceNameOf(layer.run.card, getModels()) : undefined);
    download(
      await inWorker((api) =>
        api.writeFeatureFile({ ...bag, encoder }, extension, layer.run?.mpp ?? null),
      ),
      name + extension,
    );
  });
}

/** The rows of numbers behind a layer, and what is made from them. */

import type { Instances } from '../../jobs/attend';
import { finishJob } from '../../jobs/run-job';
import { inWorker } from '../../jobs/tasks';
import { COMPOSITION_PATCH_UM } from '../../mil/cells';
import { cellClassesOf, sourceNameOf } from '../../mil/feature-sources';
import type { FeatureFile } from '../../mil/features/feature-file';
import { cellsOfCard } from '../../nn/model';
import type { FeatureExtension } from '../../objects/formats/extensions';
import { stemOf } from '../../objects/formats/extensions';
import { holdsOnly } from '../../objects/table';
import type { Layer } from '../../storage/work';
import { download } from '../browser-files';
import { requestFor, setJob } from './analysis';
import { addGraphLayer } from './derived-layers';
import { findLayer } from './layers';
import { modelOfRun } from './models';
import { whileBusy } from './notices';
import { onThisSlide, useApp } from './store';

export const hasFeatures = ({ run }: Layer): boolean =>
  run?.isComplete === true && ['mil', 'encoder', 'nuclei'].includes(run.card.kind);

/** Encoded patches come from the cache, and so at once. `inPatches` counts cells by class in a grid. */
export async function instancesOfLayer(
  layer: Layer,
  inPatches = false,
  signal?: AbortSignal,
): Promise<Instances> {
  const { run, table } = layer;
  if (!findLayer(layer.id))
    throw new Error(`${layer.name} is no longer open, so its features were not read.`);
  if (!run || !hasFeatures(layer)) throw new Error(`${layer.name} has no features.`);
  if (holdsOnly(table, 'detection') && !run.features && run.mpp !== null) {
    const classes = cellClassesOf(run.card, useApp.getState().models);
    const wanted = {
      model: run.card.name,
      ...cellsOfCard(run.card),
      ...(inPatches && { patchSizeUm: COMPOSITION_PATCH_UM }),
    };
    const { mpp } = run;
    return inWorker((api) => api.instancesOfCells(table, wanted, classes, mpp));
  }
  const job = new AbortController();
  signal?.addEventListener('abort', () => job.abort());
  // Only the latest reading could be cancelled, so an earlier one ends here.
  useApp.getState().jobs[layer.id]?.cancel();
  const request = {
    ...requestFor(modelOfRun(layer, run), { ...run, finished: [] }),
    wantsBag: true,
  };
  const running = { cancel: () => job.abort(), secondsLeft: null };
  setJob(layer.id, running);
  const found = await finishJob(request, undefined, job.signal).finally(
    () => useApp.getState().jobs[layer.id] === running && setJob(layer.id, null),
  );
  return { bag: found.bag as FeatureFile, table: found.table };
}

export function addSlideGraph(layer: Layer): Promise<void> {
  return whileBusy('Building the graph', async () => {
    const instances = await instancesOfLayer(layer, true);
    const table = await onThisSlide(
      inWorker((api) => api.slideGraph(instances, layer.run?.mpp ?? null)),
    );
    if (findLayer(layer.id)) addGraphLayer(layer, table);
  });
}

export function exportFeatures(layer: Layer, extension: FeatureExtension): Promise<void> {
  return whileBusy('Exporting features', async () => {
    const name = stemOf(useApp.getState().slide?.info.name ?? layer.name);
    const { bag } = await instancesOfLayer(layer, extension === '.graph.json');
    const encoder =
      bag.encoder ??
      (layer.run && !layer.run.features
        ? sourceNameOf(layer.run.card, useApp.getState().models)
        : undefined);
    download(
      await inWorker((api) =>
        api.writeFeatureFile({ ...bag, encoder }, extension, layer.run?.mpp ?? null),
      ),
      name + extension,
    );
  });
}

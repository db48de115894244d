/** The rows of numbers behind a layer, and what is made from them. */

import type { Instances } from '../../analyses/bags/attender';
import { pickPlan } from '../../analyses/plan';
import { findAnalysis } from '../../analyses/registry';
import type { FeatureFile } from '../../mil/bag';
import { COMPOSITION_PATCH_UM } from '../../mil/cells';
import { cellClassesOf } from '../../mil/feature-sources';
import { cellsOfCard } from '../../nn/model';
import { holdsOnly } from '../../objects/table';
import type { Layer } from '../../storage/work';
import { finishJob } from '../../workers/run-job';
import { inWorker } from '../../workers/tasks';
import { findModelOfRun, getModels } from '../page/library';
import { beginJob } from './jobs';
import { prepareHere } from './planning';
import type { SlideDocument } from './slide-document';

export const hasFeatures = ({ run, table }: Layer): boolean =>
  run?.isComplete === true &&
  (findAnalysis(run.card).takesFeatures || holdsOnly(table, 'detection'));

/** Encoded patches come from the cache, and so at once. `inPatches` counts cells by class in a grid. */
export async function readLayerInstances(
  doc: SlideDocument,
  layer: Layer,
  inPatches = false,
  signal?: AbortSignal,
): Promise<Instances> {
  const { run, table } = layer;
  if (doc.signal.aborted || !doc.findLayer(layer.id))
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
  const request = {
    ...prepareHere(doc, pickPlan(run), findModelOfRun(layer, run)),
    wantsBag: true,
  };
  const job = beginJob(doc, layer.id);
  const found = await finishJob(
    request,
    undefined,
    AbortSignal.any([job.signal, signal ?? job.signal]),
  ).finally(job.end);
  return { bag: found.bag as FeatureFile, table: found.table };
}

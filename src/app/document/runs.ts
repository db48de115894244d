import type { NucleiRun } from '../../analyses/nuclei/findings';
import { canJoin, joinCounts } from '../../analyses/nuclei/join';
import { isOutOfDate, lacksPixelSize, pickPlan, renewPlan } from '../../analyses/plan';
import { createResultLayer, makeLayers } from '../../analyses/result';
import { joinsByDistance, type Model } from '../../nn/model';
import type { Box } from '../../slide/box';
import type { Plan, Progress, Run } from '../../storage/run';
import type { Layer } from '../../storage/work';
import { viewBounds } from '../../viewer/camera';
import { fillLayer } from '../../workers/run-job';
import { inWorker } from '../../workers/tasks';
import { findModel, findModelOfRun } from '../page/library';
import { noteErrors, reportErrorOf } from '../page/notices';
import { noteDuration } from './duration';
import { commitLayer, commitStep, forgetHistory } from './history';
import { beginJob } from './jobs';
import { addLayer, putLayer, updateLayer } from './layers';
import { withMpp } from './pixel-size';
import { getCircumstances, hasOtherWeights, planHere, prepareHere } from './planning';
import { renewRegions } from './regions';
import type { ScopeName, SlideDocument } from './slide-document';
import { readMarker } from './stain';

const ANALYSING = 'Analysing';

function mustAskPixelSize(doc: SlideDocument, plan: Plan): boolean {
  if (!plan.features) return lacksPixelSize(plan);
  const hasEdges = doc.features?.hasEdges;
  return plan.mpp === null && !plan.isStack && !hasEdges && joinsByDistance(plan.card);
}

/** Resolves to the layer once it is whole, and to nothing if it stops short. */
export async function startAnalysis(
  doc: SlideDocument,
  model: Model,
  scope: ScopeName,
  given: Partial<Pick<Layer, 'name' | 'style' | 'isTransient'>> = {},
): Promise<Layer | undefined> {
  try {
    if (mustAskPixelSize(doc, planHere(doc, model, scope)))
      await new Promise((resolve) => withMpp(doc, resolve));
    return await startPlan(doc, planHere(doc, model, scope), model, given);
  } catch (error) {
    reportErrorOf(ANALYSING, error);
  }
}

export function startPlan(
  doc: SlideDocument,
  plan: Plan,
  model: Model,
  given: Partial<Layer> = {},
): Promise<Layer | undefined> {
  const layer = { ...createResultLayer(plan, doc.layers), ...given };
  addLayer(doc, layer);
  doc.update({ overlaysHidden: false });
  return follow(doc, layer, plan, model);
}

/** What is out of date is begun again in a new layer, so that none holds the work of two plans. */
export async function resumeAnalysis(doc: SlideDocument, layer: Layer, run: Run): Promise<void> {
  try {
    const model = findModelOfRun(layer, run);
    const now = getCircumstances(doc);
    // A newer card of nuclei might name other networks than the run began with.
    const card = run.card.kind === 'nuclei' && run.progress.total > 0 ? run.card : model.card;
    if (isOutOfDate(layer, now) || (await doc.whileOpen(hasOtherWeights(run))))
      await startPlan(doc, { ...renewPlan(run, now), card: model.card }, model);
    else await follow(doc, layer, { ...pickPlan(run), card }, model);
  } catch (error) {
    reportErrorOf(ANALYSING, error);
  }
}

/** The first step includes start-up, so the rate is taken from there on. */
function createEstimator(doneBefore: number): (progress: Progress['progress']) => number | null {
  let first: { at: number; done: number } | undefined;
  return ({ done, total }) => {
    if (done > doneBefore) first ??= { at: performance.now(), done };
    if (!first || done <= first.done) return null;
    return ((performance.now() - first.at) * (total - done)) / (done - first.done) / 1000;
  };
}

/** Resolves to the layer that holds the result in the end. */
async function joinEarlierCount(doc: SlideDocument, id: string): Promise<Layer | undefined> {
  const fresh = doc.findLayer(id);
  const earlier = fresh?.run && doc.layers.findLast((layer) => canJoin(layer, fresh));
  if (!earlier || !fresh?.run) return fresh;
  const { table, run, tissue } = await joinCounts(earlier, { ...fresh, run: fresh.run });
  // The user may have gone on working meanwhile.
  if (doc.findLayer(earlier.id)?.table !== earlier.table) return joinEarlierCount(doc, id);
  // Undo parts the two again.
  commitLayer(doc, id, null);
  commitStep(
    doc,
    earlier.id,
    { table, run, tissue, style: { ...earlier.style, visible: true } },
    { isJoined: true },
  );
  return doc.findLayer(earlier.id);
}

/** Runs a layer's job, and keeps the layer up to date. What is done stays, however the job ends. */
async function follow(
  doc: SlideDocument,
  layer: Layer,
  plan: Plan,
  model: Model,
): Promise<Layer | undefined> {
  const { id } = layer;
  const { signal, report, end } = beginJob(doc, id);
  const estimateSecondsLeft = createEstimator(layer.run?.progress.done ?? 0);
  const startedAt = layer.run?.progress.done ? undefined : performance.now();
  const getView = (): Box | undefined => doc.camera && viewBounds(doc.camera);
  const marker = readMarker(doc.slide.info.name);
  const dismissErrors = noteErrors(ANALYSING);
  forgetHistory(doc, id);
  try {
    for await (const result of fillLayer(
      layer,
      { ...prepareHere(doc, plan, model), getView },
      signal,
    )) {
      signal.throwIfAborted();
      if (result.table.length > 0) dismissErrors();
      const { sketch } = result;
      const run: NucleiRun = { ...(marker && 'cutoff' in result.run && { marker }), ...result.run };
      const current = doc.findLayer(id);
      for (const made of current ? makeLayers(current, { ...result, run }, doc.layers) : [])
        addLayer(doc, made);
      report({ secondsLeft: estimateSecondsLeft(run.progress), sketch });
      if (!run.isComplete) continue;
      if (startedAt)
        noteDuration(doc, plan, (performance.now() - startedAt) / 1000).catch(() => {});
      // The job has outlined patches that the user had deleted.
      if (layer.deletedPatches) await renewRegions(doc, id);
    }
    return await joinEarlierCount(doc, id);
  } catch (error) {
    reportErrorOf(ANALYSING, error);
    if (doc.findLayer(id)?.table.length === 0)
      putLayer(doc, id, layer.table.length > 0 ? layer : null);
  } finally {
    end();
  }
}

const recovered = new WeakSet<Run>();

/** Results of the first release were stored without their mask, which is found again if it still holds. */
export async function recoverTissue(doc: SlideDocument, layer: Layer): Promise<void> {
  const { id, run, tissue } = layer;
  const model = run && findModel(run.card);
  if (tissue || !model || !run?.isComplete || run.features || run.isStack) return;
  if (recovered.has(run) || isOutOfDate(layer, getCircumstances(doc))) return;
  recovered.add(run);
  const request = prepareHere(doc, run, model);
  updateLayer(doc, id, {
    tissue: await doc.whileOpen(inWorker((api) => api.findUsualMask(request))),
  });
}

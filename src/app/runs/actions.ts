import type { JobRequest } from '../../analyses/analysis';
import { canJoin, joinCounts } from '../../analyses/nuclei/join';
import type { Circumstances } from '../../analyses/plan';
import {
  isOutOfDate,
  lacksPixelSize,
  makePlan,
  pickPlan,
  prepareJob,
  renewPlan,
} from '../../analyses/plan';
import { findAnalysis } from '../../analyses/registry';
import { createCompanionLayer, createResultLayer } from '../../analyses/result';
import { isSameModel } from '../../nn/bundled-models';
import type { Model } from '../../nn/model';
import { joinsByDistance } from '../../nn/model';
import { hasCorrections } from '../../nuclei/corrections';
import type { Geometry } from '../../objects/geometry';
import { polygon } from '../../objects/geometry';
import type { Box } from '../../slide/box';
import { modelFingerprint } from '../../storage/fingerprint';
import type { Plan, Progress, Run, RunSettings } from '../../storage/run';
import type { Layer } from '../../storage/work';
import { viewBounds, viewCorners } from '../../viewer/camera';
import type { FeatureSummary } from '../../workers/inspect';
import { fillLayer } from '../../workers/run-job';
import { inWorker } from '../../workers/tasks';
import {
  addLayer,
  commitLayer,
  commitStep,
  findLayer,
  forgetHistory,
  getLayers,
  putLayer,
  toggleOverlays,
  updateLayer,
} from '../layers/store';
import { findModelOfRun, getModels } from '../models/store';
import { reportError } from '../notices/store';
import { withHabits } from '../nuclei/habits';
import { renewRegions } from '../regions/actions';
import { useSelection } from '../selection/store';
import { withMpp } from '../session/pixel-size';
import { getFrame, getMpp, getSettings, onThisSlide, useSession } from '../session/store';
import { useView } from '../stage/view';
import { noteDuration } from './duration';
import { setJob, useJobs } from './jobs';

export type ScopeName = 'slide' | 'view' | 'selection' | 'slices';

/** Null stands for the whole slide. */
export function scopeGeometry(scope: ScopeName): Geometry | null {
  const { camera } = useView.getState();
  if (scope === 'view' && camera) return polygon(viewCorners(camera));
  return scope === 'selection' ? useSelection.getState().region : null;
}

export const describeFeatures = (features: FeatureSummary | null): Plan['features'] =>
  features
    ? {
        fileName: features.file.name,
        fingerprint: features.fingerprint,
        footprintPx: features.footprintPx,
      }
    : undefined;

const getCircumstances = (): Circumstances => ({
  mpp: getMpp(),
  settings: getSettings(),
  layers: getLayers(),
  features: describeFeatures(useSession.getState().features),
});

/** A plan for the open slide, or for the features that lie on it. */
export function planHere({ card }: Model, scope: ScopeName, usesFeatures = true): Plan {
  const { slide, features } = useSession.getState();
  if (!slide) throw new Error('No slide is open.');
  const frame = getFrame();
  const { features: described, ...now } = getCircumstances();
  const subject =
    described && usesFeatures && findAnalysis(card).takesFeatures
      ? { features: described, frame, isStack: features?.isStack }
      : { slide: slide.info, frame, isStack: scope === 'slices' };
  const settings = withHabits(now.settings, card, now.layers);
  return makePlan({ card, subject, scope: scopeGeometry(scope), ...now, settings });
}

function getView(): Box | undefined {
  const { camera } = useView.getState();
  return camera ? viewBounds(camera) : undefined;
}

export function prepareHere(plan: Plan, model: Model): JobRequest {
  const { slide, features } = useSession.getState();
  const input = (plan.features ? features : slide)?.file;
  const { fileName = input?.name, fingerprint = features?.fingerprint } = plan.features ?? {};
  if (!input || fileName !== input.name || fingerprint !== features?.fingerprint)
    throw new Error(`${plan.features?.fileName} is no longer open. Drop it again.`);
  const request = prepareJob(plan, { input, model, library: getModels(), layers: getLayers() });
  return { ...request, focus: useView.getState().camera?.centre ?? request.focus };
}

function mustAskPixelSize(plan: Plan): boolean {
  if (!plan.features) return lacksPixelSize(plan);
  const hasEdges = useSession.getState().features?.hasEdges;
  return plan.mpp === null && !plan.isStack && !hasEdges && joinsByDistance(plan.card);
}

/** Resolves to the layer once it is whole, and to nothing if it stops short. */
export async function startAnalysis(
  model: Model,
  scope: ScopeName,
  given: Partial<Pick<Layer, 'name' | 'style' | 'isTransient'>> = {},
): Promise<Layer | undefined> {
  try {
    if (mustAskPixelSize(planHere(model, scope))) await new Promise(withMpp);
    return await startPlan(planHere(model, scope), model, given);
  } catch (error) {
    reportError(error);
  }
}

function startPlan(
  plan: Plan,
  model: Model,
  given: Partial<Layer> = {},
): Promise<Layer | undefined> {
  const layer = { ...createResultLayer(plan, getLayers()), ...given };
  addLayer(layer);
  toggleOverlays(false);
  return follow(layer, plan, model);
}

/** Whether its model has changed since it was begun, as a bundled one may with a release. */
export async function hasOtherWeights({ card, weights }: Run): Promise<boolean> {
  const model = getModels().find((each) => isSameModel(each.card, card));
  return (
    model !== undefined && weights !== undefined && weights !== (await modelFingerprint(model))
  );
}

/** What is out of date is begun again in a new layer, so that none holds the work of two plans. */
export async function resumeAnalysis(layer: Layer, run: Run): Promise<void> {
  try {
    const model = findModelOfRun(layer, run);
    const now = getCircumstances();
    if (isOutOfDate(layer, now) || (await onThisSlide(hasOtherWeights(run))))
      await startPlan({ ...renewPlan(run, now), card: model.card }, model);
    else await follow(layer, { ...pickPlan(run), card: model.card }, model);
  } catch (error) {
    reportError(error);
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
async function joinEarlierCount(id: string): Promise<Layer | undefined> {
  const fresh = findLayer(id);
  const earlier = fresh?.run && getLayers().findLast((layer) => canJoin(layer, fresh));
  if (!earlier || !fresh?.run) return fresh;
  const { table, run, tissue } = await joinCounts(earlier, { ...fresh, run: fresh.run });
  // The user may have gone on working meanwhile.
  if (findLayer(earlier.id)?.table !== earlier.table) return joinEarlierCount(id);
  // Undo parts the two again.
  commitLayer(id, null);
  commitStep(
    earlier.id,
    { table, run, tissue, style: { ...earlier.style, visible: true } },
    { isJoined: true },
  );
  return findLayer(earlier.id);
}

/** Counts the same ground again. The first result gives way once the second is whole, and Undo brings it back. */
export async function recountAs(
  layer: Layer,
  run: Run,
  stain: RunSettings['stain'],
): Promise<void> {
  if (
    hasCorrections(layer.table) &&
    !confirm(`Count ${layer.name} again, without your corrections?`)
  )
    return;
  try {
    const model = findModelOfRun(layer, run);
    const plan = renewPlan({ ...run, card: model.card }, getCircumstances());
    useJobs.getState().jobs[layer.id]?.cancel();
    const counted = await startPlan({ ...plan, settings: { ...plan.settings, stain } }, model);
    if (!counted) return;
    putLayer(counted.id, null);
    commitLayer(layer.id, null);
    commitLayer(counted.id, { ...counted, name: layer.name }, true);
  } catch (error) {
    reportError(error);
  }
}

/** Runs a layer's job, and keeps the layer up to date. What is done stays, however the job ends. */
async function follow(layer: Layer, plan: Plan, model: Model): Promise<Layer | undefined> {
  const { id } = layer;
  const job = new AbortController();
  const cancel = (): void => job.abort();
  const estimateSecondsLeft = createEstimator(layer.run?.progress.done ?? 0);
  const startedAt = layer.run?.progress.done ? undefined : performance.now();
  forgetHistory(id);
  setJob(id, { cancel, secondsLeft: null });
  try {
    for await (const { table, run, tissue, sketch, companions = [] } of fillLayer(
      layer,
      { ...prepareHere(plan, model), getView },
      job.signal,
    )) {
      job.signal.throwIfAborted();
      updateLayer(id, { table, run, tissue });
      setJob(id, { cancel, secondsLeft: estimateSecondsLeft(run.progress), sketch });
      if (!run.isComplete) continue;
      if (startedAt) noteDuration(plan, (performance.now() - startedAt) / 1000).catch(() => {});
      for (const companion of companions)
        addLayer(createCompanionLayer(layer, companion, getLayers()));
      // The job has outlined patches that the user had deleted.
      if (layer.deletedPatches) await renewRegions(id);
    }
    return await joinEarlierCount(id);
  } catch (error) {
    reportError(error);
    if (findLayer(id)?.table.length === 0) putLayer(id, layer.table.length > 0 ? layer : null);
  } finally {
    setJob(id, null);
  }
}

const recovered = new WeakSet<Run>();

/** Results of the first release were stored without their mask, which is found again if it still holds. */
export async function recoverTissue(layer: Layer): Promise<void> {
  const { id, run, tissue } = layer;
  const model = getModels().find(({ card }) => run && isSameModel(card, run.card));
  if (tissue || !model || !run?.isComplete || run.features || run.isStack) return;
  if (recovered.has(run) || isOutOfDate(layer, getCircumstances())) return;
  recovered.add(run);
  const request = prepareHere(run, model);
  updateLayer(id, { tissue: await onThisSlide(inWorker((api) => api.findUsualMask(request))) });
}

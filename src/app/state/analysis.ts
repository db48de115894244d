import type { JobRequest } from '../../jobs/job';
import { maskTablesOf, newRun } from '../../jobs/run';
import { runJob } from '../../jobs/run-job';
import type { Model } from '../../nn/model';
import { cellModelOf, checkModality, needsPixelSize } from '../../nn/model';
import type { ModelCard } from '../../nn/model-card';
import { extract } from '../../objects/edit';
import type { Geometry } from '../../objects/geometry';
import { polygon, rectangle } from '../../objects/geometry';
import { covers, intersects } from '../../objects/predicates';
import { query } from '../../objects/query';
import type { Layer, Run } from '../../storage/work';
import { createLayer } from '../../storage/work';
import { viewCorners } from '../../viewer/camera';
import { addConfidenceMap, addGraphLayer } from './derived-layers';
import { firstStyleOf, KIND_NAMES, layerName } from './layer-defaults';
import { findLayer, forgetHistoryOf, putLayer, updateLayer } from './layers';
import { modelOfRun } from './models';
import { reportError } from './notices';
import { withMpp } from './pixel-size';
import type { RunningJob } from './store';
import { frameOf, selectMpp, selectSettings, useApp, useView } from './store';

export type ScopeName = 'slide' | 'view' | 'selection' | 'slices';

/** Null stands for the whole slide. */
export function scopeGeometry(scope: ScopeName): Geometry | null {
  const { camera } = useView.getState();
  if (scope === 'view' && camera) return polygon(viewCorners(camera));
  return scope === 'selection' ? useApp.getState().region : null;
}

/** Whether a model's graph depends on the pixel size. */
function joinsByDistance(card: ModelCard): boolean {
  if (card.kind !== 'mil') return false;
  const rule = card.graph ?? { kind: card.head.architecture };
  return (
    Boolean(card.cells) || rule.kind === 'slidegraph' || 'radiusUm' in rule || 'longestUm' in rule
  );
}

export function startAnalysis(
  model: Model,
  scope: ScopeName,
  given: Partial<Pick<Layer, 'name' | 'style'>> = {},
  onDone?: (layer: Layer) => void,
): void {
  const { card } = model;
  const features =
    card.kind === 'mil' || card.kind === 'encoder' ? useApp.getState().features : null;
  const { slide } = useApp.getState();
  const isStack = (features ? features.isStack : scope === 'slices') || undefined;
  try {
    if (slide && !features) checkModality(card, slide.info);
  } catch (error) {
    reportError(error);
    return;
  }
  const start = (mpp: number | null): void => {
    const settings = selectSettings(useApp.getState());
    const run: Run = {
      ...newRun(model, settings, mpp, features ? null : scopeGeometry(scope)),
      features: features
        ? { fileName: features.file.name, footprintPx: features.footprintPx }
        : undefined,
      frame: frameOf(useApp.getState()),
      isStack,
    };
    const layer = {
      ...createLayer(layerName(KIND_NAMES[card.kind]), [], firstStyleOf(card)),
      ...given,
      run,
    };
    putLayer(layer.id, layer);
    useApp.setState({ overlaysHidden: false });
    void follow(layer, run, model).then(() => {
      const done = findLayer(layer.id);
      if (done?.run?.isComplete) onDone?.(done);
    });
  };
  if (isStack || (features ? features.hasEdges || !joinsByDistance(card) : !needsPixelSize(card)))
    start(selectMpp(useApp.getState()));
  else withMpp(start);
}

export function resumeAnalysis(layer: Layer, run: Run): void {
  try {
    const model = modelOfRun(layer, run);
    void follow(layer, { ...run, card: model.card }, model);
  } catch (error) {
    reportError(error);
  }
}

export function setJob(layerId: string, job: RunningJob | null): void {
  useApp.setState(({ jobs: { [layerId]: _, ...others } }) => ({
    jobs: job ? { ...others, [layerId]: job } : others,
  }));
}

/** Nuclei that are on the page already, as the user has corrected them, spare a model the search. */
function cellsAtHand({ card }: Model, wanted: Run): Partial<JobRequest> {
  const { scope, mpp, settings } = wanted;
  const layer = useApp
    .getState()
    .layers.findLast(
      ({ run }) =>
        run?.isComplete &&
        run.card.name === card.name &&
        run.mpp === mpp &&
        JSON.stringify(run.frame) === JSON.stringify(wanted.frame) &&
        run.settings.mask === settings.mask &&
        run.settings.isFast === settings.isFast &&
        JSON.stringify(run.settings.maskSteps) === JSON.stringify(settings.maskSteps) &&
        (!run.scope || (scope && covers(run.scope, scope))),
    );
  if (!layer?.run) return {};
  const cells = extract(
    query(layer.table, {
      place: scope ? { predicate: 'centre-inside', region: scope } : undefined,
    }),
  );
  const damaged = layer.run.damaged.filter((box) => !scope || intersects(rectangle(box), scope));
  return { cells, run: { ...wanted, damaged } };
}

export function requestFor(model: Model, run: Run): JobRequest {
  const { slide, features, models, layers } = useApp.getState();
  const input = (run.features ? features : slide)?.file;
  if (!input || (run.features && run.features.fileName !== input.name))
    throw new Error(`${run.features?.fileName} is no longer open. Drop it again.`);
  const cellModel = run.features ? undefined : cellModelOf(model.card, models);
  const focus = useView.getState().camera?.centre ?? [0, 0];
  return {
    input,
    model,
    run,
    focus,
    cellModel,
    maskTables: maskTablesOf(run.settings, layers),
    ...(cellModel && cellsAtHand(cellModel, run)),
  };
}

/** Runs a layer's job, and keeps the layer up to date. What is done stays, however the job ends. */
async function follow({ id, name, table }: Layer, run: Run, model: Model): Promise<void> {
  const job = new AbortController();
  const cancel = (): void => job.abort();
  forgetHistoryOf(id);
  setJob(id, { cancel, secondsLeft: null });
  let first: { at: number; done: number } | undefined;
  try {
    for await (const state of runJob(requestFor(model, run), table, job.signal)) {
      job.signal.throwIfAborted();
      const { done, total } = state.run.progress;
      // The first step includes start-up, so the rate is taken from there on.
      if (done > run.progress.done) first ??= { at: performance.now(), done };
      const msEach =
        first && done > first.done ? (performance.now() - first.at) / (done - first.done) : null;
      updateLayer(id, { table: state.table, run: state.run });
      setJob(id, { cancel, secondsLeft: msEach && (msEach * (total - done)) / 1000 });
      if (state.run.isComplete && state.graph?.length) addGraphLayer({ id, name }, state.graph);
      if (state.run.isComplete && state.confidenceMap && model.card.kind === 'quality')
        addConfidenceMap({ id, name }, model.card, state.confidenceMap);
    }
  } catch (error) {
    reportError(error);
    if (findLayer(id)?.table.length === 0) putLayer(id, null);
  } finally {
    setJob(id, null);
  }
}

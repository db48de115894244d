import { newRun, runJob } from '../../jobs/run-job';
import { inWorker } from '../../jobs/tasks';
import { ATTENTION_RAW, ATTENTION_WEIGHT, renormalise } from '../../mil/attention';
import type { Normalisation } from '../../mil/normalisations';
import { type Model, pixelNetworkOf, titleOf } from '../../nn/model';
import { ALL_PER_MM2 } from '../../nuclei/density';
import { extract } from '../../objects/edit';
import { type Geometry, polygon } from '../../objects/geometry';
import { query } from '../../objects/query';
import { createLayer, type Layer, type LayerStyle, type Run } from '../../storage/work';
import { viewCorners } from '../../viewer/camera';
import { unusedName } from '../format';
import { appearanceOf } from './appearance';
import { findLayer, forgetHistoryOf, putLayer, rewriteHistoryOf, updateLayer } from './layers';
import { notify, reportError, whileBusy } from './notices';
import { type RunningJob, selectMpp, selectSettings, showDialog, useApp, useView } from './store';

export type ScopeName = 'slide' | 'view' | 'selection';

export const HEATMAP_STYLE: Partial<LayerStyle> = { colorBy: ATTENTION_RAW, opacity: 0.6 };
export const KIND_NAMES: Record<Model['card']['kind'], string> = {
  mil: 'Heatmap',
  nuclei: 'Nuclei',
  segmenter: 'Tissue',
};

/** Null stands for the whole slide. */
function scopeGeometry(scope: ScopeName): Geometry | null {
  const { camera } = useView.getState();
  if (scope === 'view' && camera) return polygon(viewCorners(camera));
  return scope === 'selection' ? useApp.getState().region : null;
}

/** Asks for the pixel size first if there is none. */
function withMpp(proceed: (mpp: number) => void): void {
  const mpp = selectMpp(useApp.getState());
  if (mpp === null) showDialog({ name: 'pixel-size', onSet: () => withMpp(proceed) });
  else proceed(mpp);
}

const layerName = (stem: string): string =>
  unusedName(
    stem,
    useApp.getState().layers.map(({ name }) => name),
  );

export function startAnalysis(model: Model, scope: ScopeName): void {
  const { kind } = model.card;
  const features = kind === 'mil' ? useApp.getState().features : null;
  const start = (mpp: number | null): void => {
    const settings = selectSettings(useApp.getState());
    const run: Run = features
      ? {
          ...newRun(model, settings, null, null),
          features: { fileName: features.file.name, footprintPx: features.footprintPx },
        }
      : newRun(model, settings, mpp, scopeGeometry(scope));
    const layer = {
      ...createLayer(layerName(KIND_NAMES[kind]), [], kind === 'mil' ? HEATMAP_STYLE : {}),
      run,
    };
    putLayer(layer.id, layer);
    useApp.setState({ overlaysHidden: false });
    void follow(layer, run, model);
  };
  if (features || !pixelNetworkOf(model.card)) start(selectMpp(useApp.getState()));
  else withMpp(start);
}

/** No new inference is needed, since the raw scores are kept. */
export function normaliseAttention(
  { id, table, style }: Layer,
  run: Run,
  normalisation: Normalisation,
): void {
  rewriteHistoryOf(id, (older) => renormalise(older, normalisation));
  updateLayer(id, {
    table: renormalise(table, normalisation),
    run: { ...run, normalisation },
    style: { ...style, colorBy: ATTENTION_WEIGHT },
  });
}

export function resumeAnalysis(layer: Layer, run: Run): void {
  const model = useApp
    .getState()
    .models.find(({ card }) => JSON.stringify(card) === JSON.stringify(run.card));
  if (model) void follow(layer, run, model);
  else
    notify(
      'error',
      `${layer.name} was begun with a model that is no longer here (${titleOf(run.card)}). Start it again.`,
    );
}

function setJob(layerId: string, job: RunningJob | null): void {
  useApp.setState(({ jobs: { [layerId]: _, ...others } }) => ({
    jobs: job ? { ...others, [layerId]: job } : others,
  }));
}

/** Runs a layer's job, and keeps the layer up to date. What is done stays, however the job ends. */
async function follow({ id, table }: Layer, run: Run, model: Model): Promise<void> {
  const { slide, features } = useApp.getState();
  const input = (run.features ? features : slide)?.file;
  if (!input) return notify('error', `${run.features?.fileName} is no longer open. Drop it again.`);
  const job = new AbortController();
  const cancel = (): void => job.abort();
  forgetHistoryOf(id);
  setJob(id, { cancel, secondsLeft: null });
  const focus = useView.getState().camera?.centre ?? [0, 0];
  let first: { at: number; done: number } | undefined;
  try {
    for await (const state of runJob({ input, model, run, focus }, table, job.signal)) {
      job.signal.throwIfAborted();
      const { done, total } = state.run.progress;
      // The first step includes start-up, so the rate is taken from there on.
      if (done > run.progress.done) first ??= { at: performance.now(), done };
      const msEach =
        first && done > first.done ? (performance.now() - first.at) / (done - first.done) : null;
      updateLayer(id, state);
      setJob(id, { cancel, secondsLeft: msEach && (msEach * (total - done)) / 1000 });
    }
  } catch (error) {
    reportError(error);
    if (findLayer(id)?.table.length === 0) putLayer(id, null);
  } finally {
    setJob(id, null);
  }
}

export function addDensityMap(source: Layer): void {
  withMpp((mpp) =>
    whileBusy('Making a density map', async () => {
      const { slide } = useApp.getState();
      const cells = extract(query(source.table, { filter: appearanceOf(source, mpp).typedFilter }));
      const table = await inWorker((api) => api.densityTable(cells, mpp));
      const style = { ...HEATMAP_STYLE, colorBy: ALL_PER_MM2, colorMap: 'inferno' } as const;
      const layer = createLayer(layerName(`${source.name} density`), table, style);
      if (useApp.getState().slide === slide) putLayer(layer.id, layer);
    }),
  );
}

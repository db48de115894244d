import { nameLayer } from '../../analyses/result';
import { holdsOnly, type ObjectTable } from '../../objects/table';
import type { Layer, LayerStyle } from '../../storage/work';
import { createSlideStore, readOnly } from '../owned-store';
import { useJobs } from '../runs/jobs';
import { followLayerChange, forgetRegion } from '../selection/store';

/** A step that undo can take back: how one layer was before it. */
interface Change {
  layerId: string;
  /** Null if the layer did not exist. */
  before: Layer | null;
  /** Set if it is one step with the change under it. */
  isJoined?: boolean;
  /** Steps of one gesture in a row, as from a slider, are one. */
  gesture?: string;
}

const UNDO_STEPS = 200;

const store = createSlideStore({
  layers: [] as Layer[],
  undo: [] as Change[],
  redo: [] as Change[],
  /** The layer that is shown in a second view, beside all the others. */
  comparedLayerId: null as string | null,
  overlaysHidden: false,
});

export const useLayers = readOnly(store);

export const getLayers = (): Layer[] => store.getState().layers;

export const restoreLayers = (layers: Layer[]): void => store.setState({ layers });

export const compareLayer = (comparedLayerId: string | null): void =>
  store.setState({ comparedLayerId });

export function toggleOverlays(overlaysHidden = !store.getState().overlaysHidden): void {
  store.setState({ overlaysHidden });
}

export const nameNewLayer = (stem: string): string => nameLayer(stem, getLayers());

export function findLayer(id: string): Layer | undefined {
  return store.getState().layers.find((layer) => layer.id === id);
}

/** Adds, replaces or, on null, removes a layer. Its selection lasts as long as its rows do. */
export function putLayer(id: string, layer: Layer | null): void {
  const hasChanged = findLayer(id)?.table !== layer?.table;
  const { layers, comparedLayerId } = store.getState();
  // Layers that were made in the same millisecond keep their order.
  const byId = new Map(layers.map((each) => [each.id, each]));
  if (layer) byId.set(id, layer);
  else byId.delete(id);
  store.setState({
    layers: [...byId.values()].sort((a, b) => a.createdAt - b.createdAt),
    comparedLayerId: !layer && comparedLayerId === id ? null : comparedLayerId,
  });
  if (hasChanged) followLayerChange(id, layer?.table);
}

export const addLayer = (layer: Layer): void => putLayer(layer.id, layer);

export function updateLayer(id: string, change: Partial<Layer>): void {
  const layer = findLayer(id);
  if (layer) putLayer(id, { ...layer, ...change });
}

export function restyle({ id, style }: Layer, change: Partial<LayerStyle>): void {
  updateLayer(id, { style: { ...style, ...change } });
}

const snapshot = (layerId: string): Change => ({ layerId, before: findLayer(layerId) ?? null });

function remember(change: Change): void {
  store.setState(({ undo }) => ({ undo: [...undo.slice(1 - UNDO_STEPS), change], redo: [] }));
}

/** `putLayer`, as a step that can be undone. */
export function commitLayer(id: string, layer: Layer | null, isJoined = false): void {
  remember({ ...snapshot(id), isJoined });
  putLayer(id, layer && findLayer(id) ? { ...layer, isEdited: true } : layer);
}

/** `updateLayer`, as a step that can be undone and is no edit of its objects: a mark, or a threshold. */
export function commitStep(
  id: string,
  change: Partial<Layer>,
  { gesture, isJoined }: Pick<Change, 'gesture' | 'isJoined'> = {},
): void {
  const { undo, redo } = store.getState();
  const last = redo.length === 0 ? undo.at(-1) : undefined;
  if (!gesture || last?.gesture !== gesture || last.layerId !== id)
    remember({ ...snapshot(id), gesture, isJoined });
  updateLayer(id, change);
}

export const findRegions = ({ id }: Pick<Layer, 'id'>, layers = getLayers()): Layer | undefined =>
  layers.find(({ regionsOf }) => regionsOf === id);

/** A heatmap takes its regions with it, unless the user has worked on them. */
export function removeLayer(layer: Layer): void {
  useJobs.getState().jobs[layer.id]?.cancel();
  commitLayer(layer.id, null);
  const regions = findRegions(layer);
  if (regions && !regions.isEdited) commitLayer(regions.id, null, true);
}

export function showLayer(layer: Layer, visible: boolean): void {
  for (const each of [layer, findRegions(layer)]) if (each) restyle(each, { visible });
}

/** For when a job takes a layer over: older versions of it would lack the job's results. */
export function forgetHistory(id: string): void {
  const others = (changes: Change[]): Change[] => changes.filter(({ layerId }) => layerId !== id);
  store.setState(({ undo, redo }) => ({ undo: others(undo), redo: others(redo) }));
}

/** For a change that is no step of its own, but must hold for every version of a layer. */
export function rewriteHistory(id: string, change: (table: ObjectTable) => ObjectTable): void {
  const rewrite = ({ before, ...step }: Change): Change => ({
    ...step,
    before: before && step.layerId === id ? { ...before, table: change(before.table) } : before,
  });
  store.setState(({ undo, redo }) => ({ undo: undo.map(rewrite), redo: redo.map(rewrite) }));
}

/** How a layer looks is not part of its history, unless a lesson has chosen that. */
function restore(now: Layer, { table, isEdited, outlining, tissue, run, style }: Layer): Layer {
  return {
    ...now,
    table,
    isEdited,
    outlining,
    tissue: tissue ?? now.tissue,
    style: run?.lesson !== now.run?.lesson && holdsOnly(table, 'tile') ? style : now.style,
    run: now.run && run && { ...now.run, scope: run.scope, cutoff: run.cutoff, lesson: run.lesson },
  };
}

export function travel(direction: 'undo' | 'redo', isJoined = false): void {
  const state = store.getState();
  const change = state[direction].at(-1);
  if (!change) return;
  const { layerId, before } = change;
  const opposite = direction === 'undo' ? 'redo' : 'undo';
  const now = snapshot(layerId);
  store.setState({
    [direction]: state[direction].slice(0, -1),
    [opposite]: [...state[opposite], { ...now, isJoined }],
  });
  forgetRegion();
  putLayer(layerId, before && now.before ? restore(now.before, before) : before);
  if (change.isJoined) travel(direction, true);
}

import { nameLayer } from '../../analyses/result';
import type { ObjectTable } from '../../objects/table';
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

/** `putLayer`, as a step that can be undone. */
export function commitLayer(id: string, layer: Layer | null, isJoined = false): void {
  store.setState(({ undo }) => ({
    undo: [...undo.slice(1 - UNDO_STEPS), { ...snapshot(id), isJoined }],
    redo: [],
  }));
  putLayer(id, layer && findLayer(id) ? { ...layer, isEdited: true } : layer);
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
  // How a layer looks is not part of its history.
  const objects = before && {
    table: before.table,
    isEdited: before.isEdited,
    outlining: before.outlining,
  };
  putLayer(layerId, before && now.before ? { ...now.before, ...objects } : before);
  if (change.isJoined) travel(direction, true);
}

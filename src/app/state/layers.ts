import { followSelection, type ObjectTable } from '../../objects/table';
import type { Layer, LayerStyle } from '../../storage/work';
import { type Change, useApp } from './store';

const UNDO_STEPS = 200;

export function findLayer(id: string): Layer | undefined {
  return useApp.getState().layers.find((layer) => layer.id === id);
}

/** Adds, replaces or, on null, removes a layer. Its selection lasts as long as its rows do. */
export function putLayer(id: string, layer: Layer | null): void {
  const hasChanged = findLayer(id)?.table !== layer?.table;
  useApp.setState(({ layers, selection, region, regionLayerId, edges, comparedLayerId }) => {
    const { [id]: _, ...otherEdges } = edges;
    const others = layers.filter((other) => other.id !== id);
    const isAffected = hasChanged && selection?.layerId === id;
    const objects = isAffected && layer ? followSelection(selection.objects, layer.table) : null;
    const hasLostRegion = regionLayerId === id && (!layer || (isAffected && !objects));
    return {
      ...(isAffected && !objects && { clickMode: null }),
      layers: layer ? [...others, layer].sort((a, b) => a.createdAt - b.createdAt) : others,
      selection: isAffected ? objects && { layerId: id, objects } : selection,
      region: hasLostRegion ? null : region,
      edges: layer ? edges : otherEdges,
      comparedLayerId: !layer && comparedLayerId === id ? null : comparedLayerId,
    };
  });
}

export function updateLayer(id: string, change: Partial<Layer>): void {
  const layer = findLayer(id);
  if (layer) putLayer(id, { ...layer, ...change });
}

export function restyle({ id, style }: Layer, change: Partial<LayerStyle>): void {
  updateLayer(id, { style: { ...style, ...change } });
}

const snapshot = (layerId: string): Change => ({ layerId, before: findLayer(layerId) ?? null });

/** `putLayer`, as a step that can be undone. */
export function commitLayer(id: string, layer: Layer | null): void {
  useApp.setState(({ undo }) => ({
    undo: [...undo.slice(1 - UNDO_STEPS), snapshot(id)],
    redo: [],
  }));
  putLayer(id, layer && findLayer(id) ? { ...layer, isEdited: true } : layer);
}

export function removeLayer({ id }: Layer): void {
  useApp.getState().jobs[id]?.cancel();
  commitLayer(id, null);
}

/** For when a job takes a layer over: older versions of it would lack the job's results. */
export function forgetHistoryOf(id: string): void {
  const others = (changes: Change[]): Change[] => changes.filter(({ layerId }) => layerId !== id);
  useApp.setState(({ undo, redo }) => ({ undo: others(undo), redo: others(redo) }));
}

/** For a change that is no step of its own, but must hold for every version of a layer. */
export function rewriteHistoryOf(id: string, change: (table: ObjectTable) => ObjectTable): void {
  const rewrite = ({ layerId, before }: Change): Change => ({
    layerId,
    before: before && layerId === id ? { ...before, table: change(before.table) } : before,
  });
  useApp.setState(({ undo, redo }) => ({ undo: undo.map(rewrite), redo: redo.map(rewrite) }));
}

export function travel(direction: 'undo' | 'redo'): void {
  const state = useApp.getState();
  const change = state[direction].at(-1);
  if (!change) return;
  const { layerId, before } = change;
  const opposite = direction === 'undo' ? 'redo' : 'undo';
  const now = snapshot(layerId);
  useApp.setState({
    [direction]: state[direction].slice(0, -1),
    [opposite]: [...state[opposite], now],
    region: null,
  });
  // How a layer looks is not part of its history.
  putLayer(layerId, before && now.before ? { ...now.before, table: before.table } : before);
}

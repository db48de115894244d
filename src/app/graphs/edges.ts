import { describeGraph } from '../../analyses/heatmap/graph-layer';
import { createCompanionLayer } from '../../analyses/result';
import { positionsOf } from '../../graphs/edge-table';
import type { EdgeRule } from '../../nn/model-card';
import type { ObjectTable } from '../../objects/table';
import { holdsOnly } from '../../objects/table';
import type { Layer } from '../../storage/work';
import { inWorker } from '../../workers/tasks';
import { addLayer, findLayer, getLayers, restyle, useLayers } from '../layers/store';
import { reportError } from '../notices/store';
import { createSlideStore, readOnly } from '../owned-store';
import { useJobs } from '../runs/jobs';
import { getMpp } from '../session/store';

/** By layer id, with the table and the rule that they were built from. */
const store = createSlideStore({
  edges: {} as Record<string, { source: ObjectTable; table: ObjectTable; rule?: EdgeRule }>,
});

export const useEdges = readOnly(store);

const underWay = new Set<string>();

async function buildEdges(
  { id, table: source, style: { edgeRule: rule } }: Layer,
  mpp: number | null,
): Promise<void> {
  underWay.add(id);
  try {
    const table = await inWorker((api) =>
      api.edges(positionsOf(source), holdsOnly(source, 'tile'), mpp, rule),
    );
    underWay.delete(id);
    if (findLayer(id))
      store.setState(({ edges }) => ({ edges: { ...edges, [id]: { source, table, rule } } }));
  } catch (error) {
    underWay.delete(id);
    reportError(error);
    const layer = findLayer(id);
    if (layer) restyle(layer, rule ? { edgeRule: undefined } : { showEdges: false });
  }
}

function renewEdges(): void {
  const { edges } = store.getState();
  const kept = Object.entries(edges).filter(([id]) => findLayer(id));
  if (kept.length < Object.keys(edges).length) store.setState({ edges: Object.fromEntries(kept) });
  for (const layer of getLayers()) {
    const { id, table, style } = layer;
    const isStale = edges[id]?.source !== table || edges[id].rule !== style.edgeRule;
    const isBusy = underWay.has(id) || id in useJobs.getState().jobs;
    if (style.showEdges && isStale && !isBusy) void buildEdges(layer, getMpp());
  }
}

/** Edges are derived, never stored: they are built again whenever a layer that shows them changes. */
export function keepEdgesCurrent(): void {
  for (const source of [useLayers, useJobs, store]) source.subscribe(renewEdges);
}

export function addGraphLayer(source: Pick<Layer, 'id' | 'name'>, table: ObjectTable): void {
  addLayer(createCompanionLayer(source, describeGraph(table), getLayers()));
}

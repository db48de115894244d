import { positionsOf } from '../../graphs/edge-table';
import { inWorker } from '../../jobs/tasks';
import { holdsOnly } from '../../objects/table';
import type { Layer } from '../../storage/work';
import { findLayer, restyle } from './layers';
import { reportError } from './notices';
import { selectMpp, useApp } from './store';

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
      useApp.setState(({ edges }) => ({ edges: { ...edges, [id]: { source, table, rule } } }));
  } catch (error) {
    underWay.delete(id);
    reportError(error);
    const layer = findLayer(id);
    if (layer) restyle(layer, rule ? { edgeRule: undefined } : { showEdges: false });
  }
}

/** Edges are derived, never stored: they are built again whenever a layer that shows them changes. */
export function keepEdgesCurrent(): void {
  useApp.subscribe((state) => {
    for (const layer of state.layers) {
      const built = state.edges[layer.id];
      const isStale =
        layer.style.showEdges &&
        (built?.source !== layer.table || built.rule !== layer.style.edgeRule);
      if (isStale && !underWay.has(layer.id) && !state.jobs[layer.id])
        void buildEdges(layer, selectMpp(state));
    }
  });
}

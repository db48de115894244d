import { describeGraph } from '../../analyses/heatmap/graph-layer';
import { createCompanionLayer } from '../../analyses/result';
import { positionsOf } from '../../graphs/edge-table';
import { holdsOnly, type ObjectTable } from '../../objects/table';
import type { Layer } from '../../storage/work';
import { inWorker } from '../../workers/tasks';
import { reportError } from '../page/notices';
import { addLayer, restyle } from './layers';
import type { SlideDocument } from './slide-document';

/** Edges are derived, never stored: they are built again whenever a layer that shows them changes. */
export function keepEdgesCurrent(doc: SlideDocument): void {
  const underWay = new Set<string>();

  async function build({ id, table: source, style: { edgeRule: rule } }: Layer): Promise<void> {
    underWay.add(id);
    const table = await inWorker((api) =>
      api.edges(positionsOf(source), holdsOnly(source, 'tile'), doc.mpp, rule),
    ).catch(reportError);
    underWay.delete(id);
    const layer = doc.findLayer(id);
    if (table) doc.update({ edges: { ...doc.edges, [id]: { source, table, rule } } });
    else if (layer) restyle(doc, layer, rule ? { edgeRule: undefined } : { showEdges: false });
  }

  function renew(): void {
    const { edges, layers, jobs } = doc;
    for (const layer of layers) {
      const { id, table, style } = layer;
      const isStale = edges[id]?.source !== table || edges[id].rule !== style.edgeRule;
      if (style.showEdges && isStale && !underWay.has(id) && !jobs[id]) void build(layer);
    }
    const kept = Object.entries(edges).filter(([id]) => doc.findLayer(id));
    if (kept.length < Object.keys(edges).length) doc.update({ edges: Object.fromEntries(kept) });
  }

  doc.watch(renew);
  renew();
}

export function addGraphLayer(
  doc: SlideDocument,
  source: Pick<Layer, 'id' | 'name'>,
  table: ObjectTable,
): void {
  addLayer(doc, createCompanionLayer(source, describeGraph(table), doc.layers));
}

/** Other views of a result. None needs new inference, since all the raw scores are kept. */

import { switchSource } from '../../analyses/heatmap/attention';
import type { HeatmapRun } from '../../analyses/heatmap/findings';
import {
  ATTENTION_RAW,
  ATTENTION_WEIGHT,
  EVIDENCE,
  renormalise,
  sourceColumn,
} from '../../mil/attention';
import { type AttentionSource, withSource } from '../../mil/attention-sources';
import type { Normalisation } from '../../mil/normalisations';
import { columnNames, type ObjectTable } from '../../objects/table';
import type { Layer } from '../../storage/work';
import { reportError } from '../page/notices';
import { rewriteHistory } from './history';
import { restyle, updateLayer } from './layers';
import { rescaleRegions } from './regions';
import type { SlideDocument } from './slide-document';

function rework(
  doc: SlideDocument,
  { id, table, style }: Layer,
  run: HeatmapRun,
  colorBy: string,
  change: (table: ObjectTable) => ObjectTable,
): void {
  rewriteHistory(doc, id, change);
  const changed = change(table);
  updateLayer(doc, id, { table: changed, run, style: { ...style, colorBy } });
  void rescaleRegions(doc, { id, table: changed }).catch(reportError);
}

export function normaliseAttention(
  doc: SlideDocument,
  layer: Layer,
  run: HeatmapRun,
  normalisation: Normalisation,
): void {
  rework(doc, layer, { ...run, normalisation }, ATTENTION_WEIGHT, (table) =>
    renormalise(table, normalisation),
  );
}

export function showAttentionFrom(
  doc: SlideDocument,
  layer: Layer,
  run: HeatmapRun,
  source: AttentionSource,
): void {
  const switched = switchSource(run, source);
  const { estimate, normalisation } = switched;
  const isKept =
    layer.style.colorBy === ATTENTION_WEIGHT || (estimate && layer.style.colorBy === EVIDENCE);
  const colorBy = (isKept && layer.style.colorBy) || ATTENTION_RAW;
  rework(doc, layer, switched, colorBy, (table) => withSource(table, source.name, normalisation));
  for (const graph of doc.layers.filter(({ graphOf }) => graphOf === layer.id)) {
    const measured = columnNames(graph.table, 'measurements');
    const column = [sourceColumn(source.name), ATTENTION_RAW].find((name) =>
      measured.includes(name),
    );
    if (column) restyle(doc, graph, { colorBy: column });
  }
}

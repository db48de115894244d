/** Other views of a result. None needs new inference, since all the raw scores are kept. */

import { describeProvenance } from '../../analyses/provenance';
import {
  ATTENTION_RAW,
  ATTENTION_WEIGHT,
  EVIDENCE,
  renormalise,
  sourceColumn,
} from '../../mil/attention';
import type { AttentionSource } from '../../mil/attention-sources';
import { OWN_SOURCE, withSource } from '../../mil/attention-sources';
import type { AttentionStatistics } from '../../mil/attention-statistics';
import { attentionStatistics } from '../../mil/attention-statistics';
import type { Normalisation } from '../../mil/normalisations';
import { centreAt, numberAt } from '../../objects/chunk';
import { columnOf } from '../../objects/columns';
import type { ObjectTable } from '../../objects/table';
import { allRows, columnNames } from '../../objects/table';
import type { Run } from '../../storage/run';
import type { Layer } from '../../storage/work';
import { getLayers, restyle, rewriteHistory, updateLayer } from '../layers/store';
import { reportError } from '../notices/store';
import { rescaleRegions } from '../regions/actions';

function rework(
  { id, table, style }: Layer,
  run: Run,
  colorBy: string,
  change: (table: ObjectTable) => ObjectTable,
): void {
  rewriteHistory(id, change);
  const changed = change(table);
  updateLayer(id, { table: changed, run, style: { ...style, colorBy } });
  void rescaleRegions({ id, table: changed }).catch(reportError);
}

export function normaliseAttention(layer: Layer, run: Run, normalisation: Normalisation): void {
  rework(layer, { ...run, normalisation }, ATTENTION_WEIGHT, (table) =>
    renormalise(table, normalisation),
  );
}

export function shownSource(run: Run): AttentionSource | undefined {
  return run.sources?.find(({ name }) => name === (run.source ?? OWN_SOURCE));
}

export function showAttentionFrom(layer: Layer, run: Run, source: AttentionSource): void {
  const natural = (of?: AttentionSource): Normalisation => (of?.isWeights ? 'none' : 'softmax');
  const isChosen = run.normalisation !== natural(shownSource(run));
  const normalisation = (isChosen && run.normalisation) || natural(source);
  const prediction = source.prediction ?? run.sources?.[0].prediction;
  const estimate = source.estimate ?? run.sources?.[0].estimate;
  const isKept =
    layer.style.colorBy === ATTENTION_WEIGHT || (estimate && layer.style.colorBy === EVIDENCE);
  const colorBy = (isKept && layer.style.colorBy) || ATTENTION_RAW;
  rework(
    layer,
    { ...run, source: source.name, normalisation, prediction, estimate },
    colorBy,
    (table) => withSource(table, source.name, normalisation),
  );
  for (const graph of getLayers().filter(({ graphOf }) => graphOf === layer.id)) {
    const measured = columnNames(graph.table, 'measurements');
    const column = [sourceColumn(source.name), ATTENTION_RAW].find((name) =>
      measured.includes(name),
    );
    if (column) restyle(graph, { colorBy: column });
  }
}

export function measureAttention(table: ObjectTable, run: Run): AttentionStatistics {
  return attentionStatistics(table, shownSource(run)?.isWeights ?? run.normalisation === 'none');
}

/** Every instance's place and attention, in the order of the bag, with the statistics. */
export function attentionJson({ table }: Layer, run: Run, slideName: string): Blob {
  const names = columnNames(table, 'measurements').filter(
    (name) => name.startsWith('attention') || name === EVIDENCE,
  );
  const numbers = (column: Float32Array): number[] =>
    Array.from(column, (_, row) => numberAt(column, row));
  const json = {
    ...describeProvenance(slideName, [run]),
    statistics: measureAttention(table, run),
    centres: table.flatMap((chunk) => allRows(chunk).map((row) => centreAt(chunk, row))),
    ...Object.fromEntries(names.map((name) => [name, numbers(columnOf(table, name))])),
  };
  return new Blob([JSON.stringify(json)]);
}

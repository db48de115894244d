import { EVIDENCE } from '../../mil/attention';
import { type AttentionSource, OWN_SOURCE } from '../../mil/attention-sources';
import { type AttentionStatistics, attentionStatistics } from '../../mil/attention-statistics';
import type { Normalisation } from '../../mil/normalisations';
import { centreAt, numberAt } from '../../objects/chunk';
import { columnOf } from '../../objects/columns';
import { allRows, columnNames, type ObjectTable } from '../../objects/table';
import type { Layer } from '../../storage/work';
import { describeProvenance } from '../provenance';
import type { HeatmapRun } from './findings';

export function shownSource(run: HeatmapRun): AttentionSource | undefined {
  return run.sources?.find(({ name }) => name === (run.source ?? OWN_SOURCE));
}

export function measureAttention(table: ObjectTable, run: HeatmapRun): AttentionStatistics {
  return attentionStatistics(table, shownSource(run)?.isWeights ?? run.normalisation === 'none');
}

const chooseNormalisation = (source?: AttentionSource): Normalisation =>
  source?.isWeights ? 'none' : 'softmax';

/** The run as it is under another source's attention. A normalisation that the user chose is kept. */
export function switchSource(
  run: HeatmapRun,
  source: AttentionSource,
): HeatmapRun & { normalisation: Normalisation } {
  const isChosen = run.normalisation !== chooseNormalisation(shownSource(run));
  return {
    ...run,
    source: source.name,
    normalisation: (isChosen && run.normalisation) || chooseNormalisation(source),
    prediction: source.prediction ?? run.sources?.[0].prediction,
    estimate: source.estimate ?? run.sources?.[0].estimate,
  };
}

/** Every instance's place and attention, in the order of the bag, with the statistics. */
export function attentionJson({ table }: Layer, run: HeatmapRun, slideName: string): Blob {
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

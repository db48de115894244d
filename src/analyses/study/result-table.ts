/** What a model made of each slide of a study, as one table. */

import { probabilityColumn } from '../../mil/attention';
import { OWN_SOURCE } from '../../mil/attention-sources';
import type { Estimate } from '../../mil/estimate';
import { type Prediction, topClassOf } from '../../mil/prediction';
import type { SlideResult } from '../../storage/cohort-store';
import { withholdsProbability } from '../heatmap/verdict';

export const OUT_OF_DATE = 'out of date: its pixel size or mask has changed. Run it again.';

export interface StudyRow {
  name: string;
  patient?: string;
  label?: string;
  /** Undefined if it has not been run. */
  result?: SlideResult;
}

export function predictionIn(
  result: SlideResult | undefined,
  source: string,
): Prediction | undefined {
  return result?.sources?.find(({ name }) => name === source)?.prediction ?? result?.prediction;
}

export function estimateIn(result: SlideResult | undefined, source: string): Estimate | undefined {
  return result?.sources?.find(({ name }) => name === source)?.estimate ?? result?.estimate;
}

export const listWarnings = (result: SlideResult | undefined): string[] => [
  ...(result?.isOutOfDate ? [OUT_OF_DATE] : []),
  ...(result?.damagedTiles
    ? [`damaged tiles were read as blank glass (${result.damagedTiles}).`]
    : []),
  ...(result?.summary?.warnings ?? []),
];

export const listSummaryColumns = (results: (SlideResult | undefined)[]): string[] => [
  ...new Set(results.flatMap((result) => Object.keys(result?.summary?.values ?? {}))),
];

type Column = [header: string, read: (row: StudyRow) => unknown];

const keepIfShown = (result?: SlideResult): SlideResult | undefined =>
  withholdsProbability(result?.headline) ? undefined : result;

function listPredictionColumns(rows: StudyRow[], source: string): Column[] {
  const classes = new Set(rows.flatMap(({ result }) => Object.keys(result?.prediction ?? {})));
  const findConfidence = ({ result }: StudyRow): SlideResult['confidence'] =>
    source === OWN_SOURCE ? keepIfShown(result)?.confidence : undefined;
  function readAnswer({ result }: StudyRow): unknown {
    const prediction = predictionIn(result, source);
    return (
      result?.headline ??
      (prediction ? topClassOf(prediction)[0] : estimateIn(result, source)?.value)
    );
  }
  function readVerdict(row: StudyRow): string {
    const isHigh = findConfidence(row)?.isHigh;
    return isHigh === undefined ? '' : isHigh ? 'high' : 'low';
  }
  const isRisk = rows.some(({ result }) => result?.estimate?.task === 'survival');
  return [
    [isRisk ? 'risk' : 'prediction', readAnswer],
    ...[...classes].map(
      (name): Column => [
        probabilityColumn(name),
        ({ result }) => predictionIn(keepIfShown(result), source)?.[name],
      ],
    ),
    ['uncertainty', (row) => findConfidence(row)?.deviation],
    ['confidence', readVerdict],
    ['novelty', ({ result }) => result?.novelty],
  ];
}

/** The first row is the header. A count of cells has no columns for a prediction. */
export function tabulateResults(rows: StudyRow[], source = OWN_SOURCE): unknown[][] {
  const summarised = listSummaryColumns(rows.map(({ result }) => result));
  const summary = summarised.map(
    (name): Column => [name, ({ result }) => result?.summary?.values[name]],
  );
  const isCount = summarised.includes('index');
  const columns: Column[] = [
    ['slide', ({ name }) => name],
    ['patient', ({ patient }) => patient],
    ['label', ({ label }) => label],
    ...(isCount ? summary : listPredictionColumns(rows, source)),
    ['objects', ({ result }) => result?.objects],
    ['problem', ({ result }) => (result ? result.problem : 'not run')],
    ...(isCount ? [] : summary),
    ['warnings', ({ result }) => listWarnings(result).join(' ')],
  ];
  return [
    columns.map(([header]) => header),
    ...rows.map((row) => columns.map(([, read]) => read(row))),
  ];
}

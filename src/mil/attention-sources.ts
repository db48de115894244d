import { maxIndex, mean } from 'd3-array';
import { type Columns, columnOf, withMeasurements } from '../objects/columns';
import { columnNames, type ObjectTable } from '../objects/table';
import {
  ATTENTION_RAW,
  EVIDENCE,
  type Explanation,
  evidenceColumn,
  renormalise,
  sourceColumn,
} from './attention';
import { averageEstimates, type Estimate } from './estimate';
import { type Normalisation, softmax } from './normalisations';
import type { Prediction } from './prediction';

/** A class, head, fold or graph mode whose attention can be shown in place of the model's own. */
export interface AttentionSource {
  name: string;
  /** Set if its values are already past a softmax. */
  isWeights?: boolean;
  /** Set if it is a model of its own. */
  prediction?: Prediction;
  estimate?: Estimate;
}

/** Where the model's own attention is kept once another has taken its place. */
export const OWN_SOURCE = 'model';

export const sourcesOf = (columns: Columns): string[] =>
  Object.keys(columns).flatMap((name) =>
    name.startsWith(sourceColumn('')) ? name.slice(sourceColumn('').length) : [],
  );

/** The folds' mean prediction and mean weights. Scores go through softmax, and come back as logarithms. */
export function ensembleOf(folds: Explanation[], isWeights: boolean): Explanation {
  const classes = Object.keys(folds[0].prediction ?? {});
  const probabilities = classes.map((name) => mean(folds, (fold) => fold.prediction?.[name]) ?? 0);
  // With a branch for each class, every fold shows that of the class that they predict together.
  const branch = sourceColumn(classes[maxIndex(probabilities)]);
  const raws = folds.map(({ columns }) => columns[branch] ?? columns[ATTENTION_RAW]);
  const meanOf = (rows: Float32Array[]): Float32Array =>
    rows[0].map((_, at) => mean(rows, (row) => row[at]) ?? 0);
  const means = meanOf(isWeights ? raws : raws.map(softmax));
  const estimates = folds.flatMap(({ estimate }) => estimate ?? []);
  return {
    ...(estimates.length > 0
      ? { estimate: averageEstimates(estimates) }
      : {
          prediction: Object.fromEntries(
            classes.map((name, index) => [name, probabilities[index]]),
          ),
        }),
    columns: {
      [ATTENTION_RAW]: isWeights ? means : means.map((weight) => Math.log(weight + 1e-30)),
      ...(EVIDENCE in folds[0].columns && {
        [EVIDENCE]: meanOf(folds.map(({ columns }) => columns[EVIDENCE])),
      }),
    },
  };
}

/** Makes a source's column the raw attention, and a fold's evidence the evidence, with no new inference. */
export function withSource(
  table: ObjectTable,
  source: string,
  normalisation: Normalisation,
): ObjectTable {
  const names = columnNames(table, 'measurements');
  const swapped = (shown: string, columnFor: (source: string) => string): Columns => {
    if (!names.includes(shown)) return {};
    const own = columnOf(
      table,
      names.includes(columnFor(OWN_SOURCE)) ? columnFor(OWN_SOURCE) : shown,
    );
    const chosen = names.includes(columnFor(source)) ? columnOf(table, columnFor(source)) : own;
    return { [columnFor(OWN_SOURCE)]: own, [shown]: chosen };
  };
  const columns = { ...swapped(ATTENTION_RAW, sourceColumn), ...swapped(EVIDENCE, evidenceColumn) };
  return renormalise(withMeasurements(table, columns), normalisation);
}

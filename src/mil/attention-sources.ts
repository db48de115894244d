import { mean } from 'd3-array';
import type { Columns } from '../objects/columns';
import { columnOf, withMeasurements } from '../objects/columns';
import type { ObjectTable } from '../objects/table';
import { columnNames } from '../objects/table';
import type { Explanation, Prediction } from './attention';
import { ATTENTION_RAW, renormalise, sourceColumn } from './attention';
import type { Normalisation } from './normalisations';
import { softmax } from './normalisations';

/** A class, head, fold or graph mode whose attention can be shown in place of the model's own. */
export interface AttentionSource {
  name: string;
  /** Set if its values are already past a softmax. */
  isWeights?: boolean;
  /** Set if it is a model of its own. */
  prediction?: Prediction;
}

/** Where the model's own attention is kept once another has taken its place. */
export const OWN_SOURCE = 'model';

export const sourcesOf = (columns: Columns): string[] =>
  Object.keys(columns).flatMap((name) =>
    name.startsWith(sourceColumn('')) ? name.slice(sourceColumn('').length) : [],
  );

/** The folds' mean prediction and mean weights. Scores go through softmax, and come back as logarithms. */
export function ensembleOf(folds: Explanation[], isWeights: boolean): Explanation {
  const weights = folds.map(({ columns }) =>
    isWeights ? columns[ATTENTION_RAW] : softmax(columns[ATTENTION_RAW]),
  );
  const means = weights[0].map((_, at) => mean(weights, (row) => row[at]) ?? 0);
  const classes = Object.keys(folds[0].prediction);
  return {
    prediction: Object.fromEntries(
      classes.map((name) => [name, mean(folds, (fold) => fold.prediction[name]) ?? 0]),
    ),
    columns: {
      [ATTENTION_RAW]: isWeights ? means : means.map((weight) => Math.log(weight + 1e-30)),
    },
  };
}

/** Makes a source's column the raw attention, with no new inference. */
export function withSource(
  table: ObjectTable,
  source: string,
  normalisation: Normalisation,
): ObjectTable {
  const own = sourceColumn(OWN_SOURCE);
  const isKept = columnNames(table, 'measurements').includes(own);
  const kept = isKept ? table : withMeasurements(table, { [own]: columnOf(table, ATTENTION_RAW) });
  return renormalise(
    withMeasurements(kept, { [ATTENTION_RAW]: columnOf(kept, sourceColumn(source)) }),
    normalisation,
  );
}

import { maxIndex } from 'd3-array';
import type { MilCard } from '../nn/model-card';
import type { Tensor, Tensors } from '../nn/network';
import { type Columns, columnOf, withMeasurements } from '../objects/columns';
import { CLASS_PROBABILITY } from '../objects/formats/extensions';
import type { ObjectTable } from '../objects/table';
import { type Estimate, estimateOf, isNumericTask } from './estimate';
import { NORMALISATIONS, type Normalisation } from './normalisations';
import { defaultClasses, type Prediction, predictionOf } from './prediction';

export const ATTENTION_RAW = 'attention_raw';
export const ATTENTION_WEIGHT = 'attention_weight';
export const EVIDENCE = 'evidence';
/** Of the last class, in one patch, from a head that is calibrated. */
export const PROBABILITY = 'probability';
/** What a data set says of an instance. */
export const INSTANCE_LABEL = 'label';

export interface Explanation {
  /** One of these two. */
  prediction?: Prediction;
  estimate?: Estimate;
  /** A measurement of every instance, by name. */
  columns: Columns;
}

/** The name of a further column of attention, which can take the place of `attention_raw`. */
export const sourceColumn = (source: string): string => `attention: ${source}`;
export const evidenceColumn = (source: string): string => `evidence: ${source}`;
export const probabilityColumn = (className: string): string => `probability: ${className}`;

/** Such a measurement has one scale on every slide. */
/** A model's map as marks have corrected it. It runs from 0 to 1, but is not calibrated. */
export const CORRECTED = 'corrected';

export const isProbability = (name: string): boolean =>
  name === PROBABILITY || name === CORRECTED || CLASS_PROBABILITY.test(name);

/**
 * Reads a head's outputs: `logits` and `attention`, or else its first two. With a branch for each
 * class, the predicted class's is the attention.
 */
export function explain(
  outputs: Tensors,
  count: number,
  classes: string[] | undefined,
  normalisation: Normalisation,
  { task, target }: Pick<MilCard, 'task' | 'target'> = {},
): Explanation {
  const [first, second] = outputs.values();
  const {
    logits = first,
    attention = second,
    heads,
    evidence,
    probability,
  }: Partial<Record<string, Tensor>> = Object.fromEntries(outputs);
  // Rows of one score per instance, from [K, N] or from [N, K].
  const rowsOf = ({ data, dims }: Tensor): Float32Array[] => {
    const rows = data.length / count;
    const [rowStep, step] = dims.at(-1) === count ? [count, 1] : [1, rows];
    return Array.from({ length: rows }, (_, row) =>
      new Float32Array(count).map((_, at) => data[row * rowStep + at * step]),
    );
  };
  if (!attention || attention.data.length % count !== 0)
    throw new Error('it returns no attention score for each patch.');
  if (![logits, attention].every(({ data }) => data.every(Number.isFinite)))
    throw new Error('it returned NaN or infinity.');

  const isNumeric = isNumericTask(task);
  const answer = isNumeric
    ? { estimate: estimateOf(logits.data, task, target) }
    : { prediction: predictionOf(logits.data, classes, task) };
  const names = isNumeric
    ? Array.from(logits.data, (_, bin) => `time bin ${bin + 1}`)
    : (classes ?? defaultClasses(logits.data.length));
  // A late time bin's lead over the early ones says nothing of the risk.
  const hasEvidence = evidence?.data.length === count && !(isNumeric && logits.data.length > 1);
  const branches = rowsOf(attention);
  const isPerClass = branches.length > 1;
  if (isPerClass && branches.length !== names.length)
    throw new Error(`it returns ${branches.length} rows of attention for ${names.length} classes.`);
  const raw = branches[isPerClass ? maxIndex(logits.data) : 0];
  const columns = Object.fromEntries([
    ...(probability?.data.length === count ? [[PROBABILITY, probability.data]] : []),
    [ATTENTION_RAW, raw],
    [ATTENTION_WEIGHT, NORMALISATIONS[normalisation](raw)],
    ...(hasEvidence ? [[EVIDENCE, evidence.data]] : []),
    ...(isPerClass ? branches.map((branch, index) => [sourceColumn(names[index]), branch]) : []),
    ...(heads ? rowsOf(heads).map((row, index) => [sourceColumn(`head ${index + 1}`), row]) : []),
  ]);
  return { ...answer, columns };
}

/** The same instances with their weights worked out afresh from the raw scores. */
export function renormalise(table: ObjectTable, normalisation: Normalisation): ObjectTable {
  if (table.length === 0) return table;
  return withMeasurements(table, {
    [ATTENTION_WEIGHT]: NORMALISATIONS[normalisation](columnOf(table, ATTENTION_RAW)),
  });
}

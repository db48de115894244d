import { max, mean, sum } from 'd3-array';
import { columnOf } from '../objects/columns';
import type { ObjectTable } from '../objects/table';
import { ATTENTION_RAW, ATTENTION_WEIGHT } from './attention';
import { populationDeviation, softmax } from './normalisations';

export interface AttentionStatistics {
  count: number;
  /** Of the normalised weights. */
  mean: number;
  deviation: number;
  /** Of the attention as shares of the whole, in nats; `evenness` is that over its greatest. */
  entropy: number;
  evenness: number;
  /** The share of instances with under a hundredth of the highest one's attention. */
  sparsity: number;
}

const NEGLIGIBLE = 0.01;

/** `isWeights` tells that the raw values take no softmax. Signed ones then count by their size. */
export function attentionStatistics(table: ObjectTable, isWeights: boolean): AttentionStatistics {
  const [raw, weights] = [ATTENTION_RAW, ATTENTION_WEIGHT].map((name) => columnOf(table, name));
  const sizes = isWeights ? raw.map(Math.abs) : softmax(raw);
  const [total, highest] = [sum(sizes) || 1, max(sizes) ?? 0];
  const entropy = sum(sizes, (size) => (size > 0 ? -(size / total) * Math.log(size / total) : 0));
  return {
    count: raw.length,
    mean: mean(weights) ?? 0,
    deviation: populationDeviation(weights),
    entropy,
    evenness: raw.length > 1 ? entropy / Math.log(raw.length) : 1,
    sparsity: sizes.filter((size) => size < NEGLIGIBLE * highest).length / raw.length,
  };
}

/** Multi-head self-attention (Vaswani et al. 2017): softmax(Q Kᵀ / √d) V, a block of queries at a time. */
import { concat, type Value } from '../../nn/graph/graph';
import type { Weights } from '../../nn/graph/weights';
import { joinHeads, optionalLinear, projectQkv, splitHeads } from './basic';

/** About 32 MB of scores at once. */
const BLOCK_SCORES = 2 ** 23;

export interface Attended {
  output: Value;
  /** The first token's attention to all tokens, per head: [H, N]. */
  firstRow: Value;
}

/** Terms that depend on where two tokens lie, for the queries from `start` on. */
export interface PositionTerms {
  scores(queries: Value, start: number): Value[];
  values(attention: Value, start: number): Value[];
}

const addAll = (first: Value, others: Value[]): Value =>
  others.reduce((sum, other) => sum.add(other), first);

/** Each of q, k and v is [H, N, d]. */
export function attend([q, k, v]: Value[], position?: PositionTerms): Attended {
  const [heads, count, width] = q.shape;
  const keys = k.transpose();
  const weigh = (start: number, end: number): Value => {
    const queries = q.slice(1, start, end).mul(width ** -0.5);
    return addAll(queries.matmul(keys), position?.scores(queries, start) ?? []).softmax();
  };
  const step = Math.ceil(BLOCK_SCORES / (heads * count));
  const blocks: Value[] = [];
  for (let start = 0; start < count; start += step) {
    const attention = weigh(start, Math.min(start + step, count));
    blocks.push(addAll(attention.matmul(v), position?.values(attention, start) ?? []));
  }
  return { output: joinHeads(concat(blocks, 1)), firstRow: weigh(0, 1).reshape(heads, count) };
}

export function selfAttention(x: Value, weights: Weights, heads: number): Value {
  const { output } = attend(
    projectQkv(x, weights.under('qkv_nn')).map((part) => splitHeads(part, heads)),
  );
  return optionalLinear(output, weights, 'out_proj');
}

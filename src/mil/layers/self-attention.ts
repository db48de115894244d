/** Multi-head self-attention (Vaswani et al. 2017): softmax(Q Kᵀ / √d) V, a block of queries at a time. */

import { concat, type Value } from '../../nn/graph/graph';
import type { Weights } from '../../nn/graph/weights';
import { joinHeads, MASKED, optionalLinear, projectQkv, splitHeads } from './basic';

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
export function attend(
  [q, k, v]: Value[],
  position?: PositionTerms,
): Attended & {
  /** [H, n, N] for the queries in a range. */ weigh(start: number, end: number): Value;
} {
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
  return {
    output: joinHeads(concat(blocks, 1)),
    firstRow: weigh(0, 1).reshape(heads, count),
    weigh,
  };
}

/** `mask` is 1 where a key may be attended to: [1, N] for all queries alike, or [N, N]. */
function attendToSelf(
  x: Value,
  weights: Weights,
  heads: number,
  mask?: Value,
): ReturnType<typeof attend> {
  const barred = mask?.sub(1).mul(-MASKED);
  return attend(
    projectQkv(x, weights.under('qkv_nn')).map((part) => splitHeads(part, heads)),
    barred && {
      scores: (queries, start) => [
        barred.size(0) === 1 ? barred : barred.slice(0, start, start + queries.size(1)),
      ],
      values: () => [],
    },
  );
}

export function selfAttention(x: Value, weights: Weights, heads: number, mask?: Value): Value {
  return optionalLinear(attendToSelf(x, weights, heads, mask).output, weights, 'out_proj');
}

/** All the weights, [H, N, N], or their mean over heads. Only for a bag small enough to hold them. */
export function selfAttentionWeights(
  x: Value,
  weights: Weights,
  heads: number,
  { mask, isAveraged }: { mask?: Value; isAveraged?: boolean } = {},
): Value {
  const all = attendToSelf(x, weights, heads, mask).weigh(0, x.size(0));
  return isAveraged ? all.reduce('Mean', 0) : all;
}

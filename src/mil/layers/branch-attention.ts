/** CellMIL's attention pooling: an embedding, and a tanh attention with any number of branches. */

import type { Value } from '../../nn/graph/graph';
import type { Weights } from '../../nn/graph/weights';
import { poolLogits } from './attention-pool';
import { linear } from './basic';
import type { HeadOutputs } from './head-outputs';

export const isBranched = (weights: Weights): boolean => weights.has('feature_extractor_part2');

/** [branches, N], before softmax. */
export function branchScores(x: Value, net: Weights): Value {
  return linear(linear(x, net.under(0)).tanh(), net.under(net.has(3) ? 3 : 2)).transpose();
}

export function attendInBranches(
  features: Value,
  weights: Weights,
  temperature: number,
): { embedded: Value; scores: Value } {
  const embedded = linear(features, weights.under('feature_extractor_part2.0')).relu();
  return { embedded, scores: branchScores(embedded, weights.under('attention')).div(temperature) };
}

/** Several branches are joined end to end, and count as heads. */
export function branchPool(features: Value, weights: Weights, temperature: number): HeadOutputs {
  const { embedded, scores } = attendInBranches(features, weights, temperature);
  const classifier = weights.under('classifier.0');
  if (scores.size(0) === 1) return poolLogits(linear(embedded, classifier), scores);
  const pooled = scores.softmax().matmul(embedded).reshape(1, -1);
  return { logits: linear(pooled, classifier), attention: scores.reduce('Mean', 0), heads: scores };
}

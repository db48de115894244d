import { NORM_EPSILON, type Value } from '../../nn/graph/graph';
import type { Weights } from '../../nn/graph/weights';

export type Activation = 'tanh' | 'relu' | 'gelu';

export function linear(x: Value, weights: Weights, bias: 'bias' | 'no bias' = 'bias'): Value {
  const product = x.matmul(weights.value('weight').transpose());
  return bias === 'bias' ? product.add(weights.value('bias')) : product;
}

/** torchmil leaves a projection out where the widths on both sides are the same. */
export function optionalLinear(x: Value, weights: Weights, name: string): Value {
  return weights.has(name) ? linear(x, weights.under(name)) : x;
}

export function layerNorm(x: Value, weights: Weights): Value {
  return x.layerNorm(weights.value('weight'), weights.value('bias'));
}

/** By its running statistics, in training too. */
export function batchNorm(x: Value, weights: Weights): Value {
  const [mean, variance] = ['running_mean', 'running_var'].map((name) => weights.tensor(name).data);
  const scale = x.graph.constant(variance.map((value) => (value + NORM_EPSILON) ** -0.5));
  return x
    .sub(x.graph.constant(mean))
    .mul(scale.mul(weights.value('weight')))
    .add(weights.value('bias'));
}

/** Added to a score, it leaves nothing after softmax or max, and unlike −∞ makes no NaN. */
export const MASKED = -1e30;

/** [N, H · d] to [H, N, d]. */
export function splitHeads(x: Value, heads: number): Value {
  if (x.size(1) % heads !== 0)
    throw new Error(`its width of ${x.size(1)} cannot be split into ${heads} heads.`);
  return x.reshape(x.size(0), heads, -1).permute(1, 0, 2);
}

/** [H, N, d] to [N, H · d]. */
export function joinHeads(x: Value): Value {
  return x.permute(1, 0, 2).reshape(x.size(1), -1);
}

/** Queries, keys and values, each [N, H · d], from the one weight that holds all three. */
export function projectQkv(x: Value, weights: Weights): Value[] {
  const weight = weights.value('weight');
  const width = weight.size(0) / 3;
  return [0, 1, 2].map((part) =>
    x.matmul(weight.slice(0, part * width, (part + 1) * width).transpose()),
  );
}

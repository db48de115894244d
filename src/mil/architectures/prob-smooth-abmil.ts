/** Castro-Macías et al. 2025, "Probabilistic smooth attention", as in torchmil: each score is a Gaussian. */

import { randomLcg, randomNormal } from 'd3-random';
import type { Value } from '../../nn/graph/graph';
import { poolLogits } from '../layers/attention-pool';
import { linear } from '../layers/basic';
import type { Architecture } from './architecture';

/** A large bag gets fewer draws, and needs fewer: its noise averages out over the patches. */
const DRAWS = { most: 5000, numbers: 2 ** 22 };
const SCORE_LIMIT = 20;

/** Seeded, and in pairs of opposite sign, which steadies the mean: [draws, N]. */
function drawNoise(like: Value): Value {
  const count = like.size(1);
  const pairs = Math.ceil(Math.min(DRAWS.most, DRAWS.numbers / count) / 2);
  const normal = randomNormal.source(randomLcg(0.5))();
  const noise = new Float32Array(2 * pairs * count);
  for (let at = 0; at < pairs * count; at++) {
    noise[at] = normal();
    noise[at + pairs * count] = -noise[at];
  }
  return like.graph.constant(noise, [2 * pairs, count]);
}

export const probSmoothAbmil: Architecture<never> = {
  name: 'prob-smooth-abmil',
  matches: (weights) => weights.has('pool.mu_f_nn'),
  firstLayers: ['pool.in_mlp.0.weight'],
  layouts: ['pool.in_mlp.0 pool.in_mlp.2 pool.mu_f_nn pool.log_diag_Sigma_nn classifier'],
  defaults: () => ({}),
  scoresAlone: true,
  build({ features }, weights) {
    const pool = weights.under('pool');
    const first = linear(features, pool.under('in_mlp.0')).gelu();
    const hidden = linear(first, pool.under('in_mlp.2')).gelu();
    const means = linear(hidden, pool.under('mu_f_nn')).transpose();
    const instances = linear(features, weights.under('classifier'));
    if (!pool.has('log_diag_Sigma_nn')) return poolLogits(instances, means);
    const spreads = linear(hidden, pool.under('log_diag_Sigma_nn')).transpose().div(2).each('Exp');
    const draws = drawNoise(means).mul(spreads).add(means).clamp(SCORE_LIMIT);
    return { logits: draws.softmax().reduce('Mean', 0).matmul(instances), attention: means };
  },
};

/** Graph attention (Veličković et al. 2018) and its second version (Brody et al. 2022), as in torch-geometric. */

import type { Neighbours } from '../../graphs/neighbours';
import type { Value } from '../../nn/graph/graph';
import type { Weights } from '../../nn/graph/weights';
import { linear, MASKED } from './basic';
import { type NodeBlock, overNeighbours } from './message-passing';

const SLOPE = 0.2;

interface Messages {
  /** [N, H, C] */
  values: Value;
  /** [n, slots, H, 1] */
  scoresOf(block: NodeBlock): Value;
}

function firstVersion(x: Value, weights: Weights): Messages {
  // Older releases save one projection under two names.
  if (weights.has('lin_dst')) weights.tensor('lin_dst.weight');
  const projection = weights.under(weights.has('lin') ? 'lin' : 'lin_src');
  const values = linear(x, projection, 'no bias').reshape(
    x.size(0),
    weights.value('att_src').size(1),
    -1,
  );
  const [from, to] = ['att_src', 'att_dst'].map((name) =>
    values.mul(weights.value(name)).reduce('Sum', 2),
  );
  return { values, scoresOf: ({ own, around }) => around(from).add(own(to)).leakyRelu(SLOPE) };
}

function secondVersion(x: Value, weights: Weights): Messages {
  const direction = weights.value('att');
  const [values, queries] = ['lin_l', 'lin_r'].map((name) =>
    linear(x, weights.under(name)).reshape(x.size(0), direction.size(1), -1),
  );
  return {
    values,
    scoresOf: ({ own, around }) =>
      around(values).add(own(queries)).leakyRelu(SLOPE).mul(direction).reduce('Sum', 3),
  };
}

/** `attention` is [N, slots], the mean over heads. Every node attends to itself too. */
export function graphAttention(
  x: Value,
  weights: Weights,
  neighbours: Neighbours,
): { output: Value; attention: Value } {
  const { values, scoresOf } = (weights.has('att') ? secondVersion : firstVersion)(x, weights);
  const [, heads, width] = values.shape;
  const { slots } = neighbours;
  const [summed, attention] = overNeighbours(x.graph, neighbours, heads * width, (block) => {
    const scores = scoresOf(block).reshape(-1, slots, heads).add(block.used.sub(1).mul(-MASKED));
    const shares = scores.transpose().softmax().transpose(); // [n, slots, H]
    return [
      block
        .around(values)
        .mul(shares.reshape(-1, slots, heads, 1))
        .reduce('Sum', 1),
      shares.reduce('Mean', 2).reshape(-1, slots),
    ];
  });
  const bias = weights.value('bias');
  const joined = bias.size(0) === heads * width ? summed : summed.reduce('Mean', 2);
  return { output: joined.reshape(x.size(0), -1).add(bias), attention };
}

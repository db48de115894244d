/** The attention model of marugoto and Slideflow: ABMIL with a batch norm before its classifier. */

import { poolLogits } from '../layers/attention-pool';
import { batchNorm, linear } from '../layers/basic';
import { branchScores } from '../layers/branch-attention';
import type { Architecture } from './architecture';

export const attentionMil: Architecture<'temperature'> = {
  name: 'attention-mil',
  matches: (weights) => ['encoder.0', 'attention.0', 'head.3'].every((name) => weights.has(name)),
  firstLayers: ['encoder.0.weight'],
  layouts: ['encoder.0 attention.0 attention.2 head.1 head.3'],
  lastBiases: ['head.3.bias'],
  trainingOnly: /\.num_batches_tracked$/,
  defaults: () => ({ temperature: 1 }),
  scoresAlone: true,
  build({ features }, weights, { temperature }) {
    const x = linear(features, weights.under('encoder.0')).relu();
    // With fixed statistics the norm is linear, so it may come before the pooling.
    return poolLogits(
      linear(batchNorm(x, weights.under('head.1')), weights.under('head.3')),
      branchScores(x, weights.under('attention')).div(temperature),
    );
  },
};

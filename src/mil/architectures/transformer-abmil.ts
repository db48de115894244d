/** A transformer encoder before attention pooling, as in torchmil. */

import { attentionScores, poolLogits } from '../layers/attention-pool';
import { linear } from '../layers/basic';
import { selfAttention } from '../layers/self-attention';
import { transformerEncoder } from '../layers/transformer';
import type { Architecture } from './architecture';
import { dense, encoderBlueprint } from './blueprint';

export const transformerAbmil: Architecture<'activation' | 'heads' | 'addSelf'> = {
  name: 'transformer-abmil',
  matches: (weights) => weights.has('transformer_encoder') && weights.has('pool.fc1'),
  firstLayers: ['pool.fc1.weight'],
  defaults: () => ({ activation: 'tanh', heads: 8, addSelf: true }),
  maxInstances: 20_000,

  blueprint: ({ width, hidden, logits }) => ({
    ...encoderBlueprint('transformer_encoder', width, hidden),
    ...dense('pool.fc1', width, hidden / 2),
    'pool.fc2.weight': [1, hidden / 2],
    ...dense('last_layer', width, logits),
  }),
  trainingOptions: { heads: 4 },
  build({ features }, weights, { activation, heads, addSelf }) {
    const encoded = transformerEncoder(
      features,
      weights.under('transformer_encoder'),
      (x, module) => selfAttention(x, module, heads),
      addSelf,
    );
    return poolLogits(
      linear(encoded, weights.under('last_layer')),
      attentionScores(encoded, weights.under('pool'), activation),
    );
  },
};

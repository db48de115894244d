/** Ilse, Tomczak and Welling 2018, "Attention-based deep multiple instance learning", as in torchmil. */
import { attentionScores, poolLogits } from '../layers/attention-pool';
import { linear } from '../layers/basic';
import type { Architecture } from './architecture';

export const abmil: Architecture<'activation'> = {
  name: 'abmil',
  matches: (weights) => weights.has('pool.fc1'),
  firstLayers: ['pool.fc1.weight'],
  defaults: () => ({ activation: 'tanh' }),
  build: ({ features }, weights, { activation }) =>
    poolLogits(
      linear(features, weights.under('classifier')),
      attentionScores(features, weights.under('pool'), activation),
    ),
};

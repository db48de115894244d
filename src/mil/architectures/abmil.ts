/** Ilse, Tomczak and Welling 2018, "Attention-based deep multiple instance learning": torchmil's or CellMIL's. */

import { attentionScores, poolLogits } from '../layers/attention-pool';
import { linear } from '../layers/basic';
import { branchPool, isBranched } from '../layers/branch-attention';
import type { Architecture } from './architecture';
import { branchBlueprint } from './blueprint';

export const abmil: Architecture<'activation' | 'temperature'> = {
  name: 'abmil',
  matches: (weights) => weights.has('pool.fc1') || isBranched(weights),
  firstLayers: ['pool.fc1.weight', 'feature_extractor_part2.0.weight'],
  defaults: (weights) => (isBranched(weights) ? { temperature: 1 } : { activation: 'tanh' }),
  scoresAlone: true,
  blueprint: (sizes) => branchBlueprint(sizes),
  build({ features }, weights, { activation, temperature }) {
    if (isBranched(weights)) return branchPool(features, weights, temperature);
    return poolLogits(
      linear(features, weights.under('classifier')),
      attentionScores(features, weights.under('pool'), activation),
    );
  },
};

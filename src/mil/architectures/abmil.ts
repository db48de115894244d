/** Ilse, Tomczak and Welling 2018, "Attention-based deep multiple instance learning": torchmil's, CellMIL's or MIL-Lab's. */

import { attentionScores, poolLogits } from '../layers/attention-pool';
import { linear } from '../layers/basic';
import { branchPool, isBranched } from '../layers/branch-attention';
import { clamScores } from '../layers/clam-attention';
import { embedPatches } from '../layers/patch-embedding';
import type { Architecture } from './architecture';
import { branchBlueprint } from './blueprint';

export const abmil: Architecture<'activation' | 'temperature'> = {
  name: 'abmil',
  matches: (weights) =>
    weights.has('pool.fc1') || weights.has('global_attn') || isBranched(weights),
  firstLayers: ['pool.fc1.weight', 'feature_extractor_part2.0.weight', 'patch_embed.0.weight'],
  layouts: [
    'pool.fc1 pool.fc2 classifier',
    'patch_embed.0 global_attn.attention_a.0 global_attn.attention_b.0 global_attn.attention_c classifier',
  ],
  defaults(weights) {
    if (isBranched(weights)) return { temperature: 1 };
    return weights.has('global_attn') ? {} : { activation: 'tanh' };
  },
  scoresAlone: true,
  blueprint: (sizes) => branchBlueprint(sizes),
  build({ features }, weights, { activation, temperature }) {
    if (isBranched(weights)) return branchPool(features, weights, temperature);
    if (weights.has('global_attn')) {
      const embedded = embedPatches(features, weights);
      const scores = clamScores(embedded, weights.under('global_attn'));
      return poolLogits(linear(embedded, weights.under('classifier')), scores);
    }
    return poolLogits(
      linear(features, weights.under('classifier')),
      attentionScores(features, weights.under('pool'), activation),
    );
  },
};

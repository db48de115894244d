/** Chen et al. 2021, "Patch-GCN": torchmil's graph model, and the authors' attention baseline for survival. */

import { concat } from '../../nn/graph/graph';
import { attentionScores, poolLogits } from '../layers/attention-pool';
import { layerNorm, linear } from '../layers/basic';
import { attendClam } from '../layers/clam-attention';
import type { Architecture } from './architecture';

export const patchGcn: Architecture<'edgeWeights'> = {
  name: 'patch-gcn',
  matches: (weights) => weights.has('gcn_layers'),
  firstLayers: ['gcn_layers.0.conv.fc.weight'],
  layouts: ['gcn_layers.0.conv.fc gcn_layers.0.norm mlp.0.0 pool.fc1 pool.fc2 classifier'],
  defaults: () => ({ edgeWeights: 'plain' }),
  build(bag, weights, { edgeWeights }) {
    const spread = bag.spread(edgeWeights);
    const depths = [bag.features];
    for (const layer of weights.list('gcn_layers')) {
      const before = depths[depths.length - 1];
      const mixed = linear(spread(before).add(before), layer.under('conv.fc'));
      depths.push(layerNorm(mixed, layer.under('norm')).relu());
    }
    let x = concat(depths, 1);
    for (const layer of weights.list('mlp')) x = linear(x, layer.under(0)).relu();
    return poolLogits(
      linear(x, weights.under('classifier')),
      attentionScores(x, weights.under('pool'), 'tanh'),
    );
  },
};

export const survivalAmil: Architecture<never> = {
  name: 'survival-amil',
  matches: (weights) => weights.has('attention_net') && weights.has('rho'),
  firstLayers: ['attention_net.0.weight'],
  layouts: [
    'attention_net.0 attention_net.3.attention_a.0 attention_net.3.attention_b.0 attention_net.3.attention_c rho.0 classifier',
  ],
  task: () => 'survival',
  defaults: () => ({}),
  scoresAlone: true,
  build({ features }, weights) {
    const { embedded, scores } = attendClam(features, weights);
    const hidden = linear(scores.softmax().matmul(embedded), weights.under('rho.0')).relu();
    return { logits: linear(hidden, weights.under('classifier')), attention: scores };
  },
};

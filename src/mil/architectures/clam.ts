/** Lu et al. 2021, "CLAM": attention with one branch (SB), or one for each class (MB). */
import { concat, type Value } from '../../nn/graph/graph';
import type { Weights } from '../../nn/graph/weights';
import { attentionHidden, poolLogits } from '../layers/attention-pool';
import { linear } from '../layers/basic';
import { abmil } from './abmil';
import type { Architecture } from './architecture';

/** The embedded instances, and their scores, [branches, N]. Dropout shifts the modules' numbers. */
function attendClam(features: Value, weights: Weights): { embedded: Value; scores: Value } {
  const embedded = linear(features, weights.under('attention_net.0')).relu();
  const net = weights.under(weights.has('attention_net.3') ? 'attention_net.3' : 'attention_net.2');
  const [content, gate, score] = net.has('attention_a')
    ? [net.under('attention_a.0'), net.under('attention_b.0'), net.under('attention_c')]
    : [net.under(0), null, net.under(net.has(3) ? 3 : 2)];
  return {
    embedded,
    scores: linear(attentionHidden(embedded, content, gate, 'tanh'), score).transpose(),
  };
}

const shared = {
  firstLayers: ['attention_net.0.weight', ...abmil.firstLayers],
  trainingOnly: /^(instance_classifiers|instance_loss_fn|inst_classifiers)\./,
};

export const clamSb: Architecture<'activation'> = {
  ...shared,
  name: 'clam-sb',
  matches: (weights) => weights.has('attention_net') || weights.has('inst_classifiers'),
  defaults: (weights) => (weights.has('attention_net') ? {} : abmil.defaults(weights)),

  build(bag, weights, options) {
    // Outside training, torchmil's CLAM is its ABMIL.
    if (!weights.has('attention_net')) return abmil.build(bag, weights, options);
    const { embedded, scores } = attendClam(bag.features, weights);
    return poolLogits(linear(embedded, weights.under('classifiers')), scores);
  },
};

export const clamMb: Architecture<never> = {
  ...shared,
  name: 'clam-mb',
  matches: (weights) => weights.has('attention_net') && weights.has('classifiers.0'),
  defaults: () => ({}),

  build({ features }, weights) {
    const { embedded, scores } = attendClam(features, weights);
    return poolLogits(
      concat(
        weights.list('classifiers').map((classifier) => linear(embedded, classifier)),
        1,
      ),
      scores,
    );
  },
};

import { concat, type Value } from '../../nn/graph/graph';
import type { Weights } from '../../nn/graph/weights';
import { attentionHidden, poolLogits } from './attention-pool';
import { linear } from './basic';
import type { HeadOutputs } from './head-outputs';

/** CLAM's attention, gated or not: [branches, N]. Dropout shifts the modules' numbers. */
export function clamScores(x: Value, net: Weights): Value {
  const [content, gate, score] = net.has('attention_a')
    ? [net.under('attention_a.0'), net.under('attention_b.0'), net.under('attention_c')]
    : [net.under(0), null, net.under(net.has(3) ? 3 : 2)];
  return linear(attentionHidden(x, content, gate, 'tanh'), score).transpose();
}

export function attendClam(features: Value, weights: Weights): { embedded: Value; scores: Value } {
  const embedded = linear(features, weights.under('attention_net.0')).relu();
  const net = weights.under(weights.has('attention_net.3') ? 'attention_net.3' : 'attention_net.2');
  return { embedded, scores: clamScores(embedded, net) };
}

/** With one classifier for all classes, or with a branch and a classifier for each. */
export function clamPool(features: Value, weights: Weights): HeadOutputs {
  const { embedded, scores } = attendClam(features, weights);
  const classifiers = weights.has('classifiers.0')
    ? weights.list('classifiers')
    : [weights.under('classifiers')];
  const instanceLogits = concat(
    classifiers.map((classifier) => linear(embedded, classifier)),
    1,
  );
  return { ...poolLogits(instanceLogits, scores), embedded };
}

export const CLAM_TRAINING_ONLY =
  /(^|\.)(instance_classifiers|instance_loss_fn|inst_classifiers)\./;

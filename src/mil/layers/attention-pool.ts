/** Attention pooling (Ilse, Tomczak and Welling 2018): a = softmax(w · act(V h) ⊙ σ(U h)), z = Σ a h. */
import type { Value } from '../../nn/graph/graph';
import type { Weights } from '../../nn/graph/weights';
import { type Activation, linear } from './basic';
import type { HeadOutputs } from './head-outputs';

/** The hidden layer from which scores are read: [N, A]. */
export function attentionHidden(
  x: Value,
  content: Weights,
  gate: Weights | null,
  activation: Activation,
): Value {
  const hidden = linear(x, content)[activation]();
  return gate ? hidden.mul(linear(x, gate).sigmoid()) : hidden;
}

/** Scores before softmax, [1, N], from torchmil's `AttentionPool`. */
export function attentionScores(x: Value, pool: Weights, activation: Activation): Value {
  const hidden = attentionHidden(
    x,
    pool.under('fc1'),
    pool.has('fc_gated') ? pool.under('fc_gated') : null,
    activation,
  );
  return linear(hidden, pool.under('fc2'), 'no bias').transpose();
}

/** Scores before softmax, [branches, N], from the gated attention that DTFD-MIL and ACMIL share. */
export function gatedScores(x: Value, net: Weights): Value {
  const hidden = attentionHidden(x, net.under('attention_V.0'), net.under('attention_U.0'), 'tanh');
  return linear(hidden, net.under('attention_weights')).transpose();
}

/**
 * Sums the instances' own logits, [N, C], by their attention. For a linear classifier that equals
 * classifying the pooled vector, and each term is that instance's evidence.
 */
export function poolLogits(instanceLogits: Value, scores: Value): HeadOutputs {
  const terms = instanceLogits.transpose().mul(scores.softmax()); // [C, N]
  return {
    logits: terms.reduce('Sum', 1),
    attention: scores,
    evidence: towardsLast(terms),
    instances: instanceLogits,
  };
}

/** From a row for each class, one row that is positive where the last class is ahead of the others. */
export function towardsLast(rows: Value): Value {
  const classes = rows.size(0);
  const last = rows.slice(0, classes - 1);
  return classes === 1 ? last : last.sub(rows.slice(0, 0, classes - 1).reduce('Mean', 0));
}

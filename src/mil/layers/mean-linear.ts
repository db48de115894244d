import type { Value } from '../../nn/graph/graph';
import type { Weights } from '../../nn/graph/weights';
import { linear } from './basic';
import type { HeadOutputs } from './head-outputs';

/**
 * The mean of a network's one output and a linear model of the bag's mean, less `centre`.
 * The instances' evidence still adds up to the result.
 */
export function blendWithMean(
  { logits, attention, evidence }: HeadOutputs,
  features: Value,
  weights: Weights,
): Pick<HeadOutputs, 'logits' | 'evidence'> {
  const terms = linear(features, weights).transpose().div(features.size(0));
  const centre = weights.value('centre');
  return {
    logits: logits.add(terms.reduce('Sum', 1)).div(2).sub(centre),
    evidence: attention && evidence?.add(terms).div(2).sub(attention.softmax().mul(centre)),
  };
}

/** Zhang et al. 2024, "Attention-challenging MIL", in its gated form: the mean weight of several branches pools the bag. */

import { gatedScores, poolLogits } from '../layers/attention-pool';
import { linear } from '../layers/basic';
import type { Architecture } from './architecture';

const LEAST_WEIGHT = 1e-30;

export const acmil: Architecture<never> = {
  name: 'acmil',
  matches: (weights) => weights.has('Slide_classifier') && weights.has('attention.attention_V'),
  firstLayers: ['dimreduction.fc1.weight'],
  layouts: [
    'dimreduction.fc1 attention.attention_V.0 attention.attention_U.0 attention.attention_weights Slide_classifier.fc',
  ],
  lastBiases: ['Slide_classifier.fc.bias'],
  trainingOnly: /^classifier\.\d+\./,
  defaults: () => ({}),
  scoresAlone: true,
  build({ features }, weights) {
    const x = linear(features, weights.under('dimreduction.fc1'), 'no bias').relu();
    const heads = gatedScores(x, weights.under('attention'));
    const scores = heads.softmax().reduce('Mean', 0).add(LEAST_WEIGHT).each('Log');
    return { ...poolLogits(linear(x, weights.under('Slide_classifier.fc')), scores), heads };
  },
};

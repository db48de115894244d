/** Lu et al. 2021, "CLAM", with an attention branch and a classifier for each class. */

import { range } from 'd3-array';
import { CLAM_TRAINING_ONLY, clamPool } from '../layers/clam-attention';
import type { Architecture } from './architecture';
import { clamBlueprint, dense } from './blueprint';

export const clamMb: Architecture<never> = {
  name: 'clam-mb',
  matches: (weights) => weights.has('attention_net') && weights.has('classifiers.0'),
  firstLayers: ['attention_net.0.weight'],
  trainingOnly: CLAM_TRAINING_ONLY,
  defaults: () => ({}),
  scoresAlone: true,
  blueprint: (sizes) =>
    Object.assign(
      clamBlueprint(sizes, sizes.classes),
      ...range(sizes.classes).map((index) => dense(`classifiers.${index}`, sizes.hidden, 1)),
    ),
  loss: 'clam',
  build: ({ features }, weights) => clamPool(features, weights),
};

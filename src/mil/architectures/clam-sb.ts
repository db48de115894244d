/** Lu et al. 2021, "CLAM", with a single attention branch: in the authors' layout, or in torchmil's. */

import { CLAM_TRAINING_ONLY, clamPool } from '../layers/clam-attention';
import { abmil } from './abmil';
import type { Architecture } from './architecture';
import { clamBlueprint, dense } from './blueprint';

export const clamSb: Architecture<'activation'> = {
  name: 'clam-sb',
  matches: (weights) => weights.has('attention_net') || weights.has('inst_classifiers'),
  firstLayers: ['attention_net.0.weight', ...abmil.firstLayers],
  layouts: [
    'attention_net.0 attention_net.3.attention_a.0 attention_net.3.attention_b.0 attention_net.3.attention_c classifiers',
  ],
  trainingOnly: CLAM_TRAINING_ONLY,
  defaults: (weights) => (weights.has('attention_net') ? {} : { activation: 'tanh' }),
  scoresAlone: true,
  blueprint: (sizes) => ({
    ...clamBlueprint(sizes, 1),
    ...dense('classifiers', sizes.hidden, sizes.classes),
  }),
  loss: 'clam',
  // Outside training, torchmil's CLAM is its ABMIL.
  build: (bag, weights, options) =>
    weights.has('attention_net')
      ? clamPool(bag.features, weights)
      : abmil.build(bag, weights, { ...options, temperature: 1 }),
};

/** Castro-Macías et al. 2024, "Sm: enhanced localization in multiple instance learning", as in torchmil. */

import { SM_DEFAULTS, type SmPoolOptions, smPool, TRAINING_SM_STEPS } from '../layers/sm';
import type { Architecture } from './architecture';
import { smPoolBlueprint } from './blueprint';

export const smAbmil: Architecture<keyof SmPoolOptions | 'edgeWeights'> = {
  name: 'sm-abmil',
  matches: (weights) => weights.has('pool.proj1'),
  firstLayers: ['pool.proj1.weight'],
  defaults: () => ({ activation: 'tanh', smWhere: 'early', ...SM_DEFAULTS, edgeWeights: 'plain' }),
  blueprint: smPoolBlueprint,
  trainingOptions: { smSteps: TRAINING_SM_STEPS },
  build: ({ features, spread }, weights, options) =>
    smPool(
      features,
      weights.under('pool'),
      weights.under('last_layer'),
      spread(options.edgeWeights),
      options,
    ),
};

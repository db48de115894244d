/** Castro-Macías et al. 2024: Sm after each self-attention, and again in the pooling, as in torchmil. */

import { selfAttention } from '../layers/self-attention';
import { SM_DEFAULTS, type SmPoolOptions, sm, smPool, TRAINING_SM_STEPS } from '../layers/sm';
import { type AttentionModule, transformerEncoder } from '../layers/transformer';
import type { Architecture } from './architecture';
import { encoderBlueprint, smPoolBlueprint } from './blueprint';
import { smAbmil } from './sm-abmil';

type EncoderOption = 'heads' | 'addSelf' | 'encoderSmMode' | 'encoderSmAlpha' | 'encoderSmSteps';

export const smTransformerAbmil: Architecture<keyof SmPoolOptions | 'edgeWeights' | EncoderOption> =
  {
    name: 'sm-transformer-abmil',
    matches: (weights) => weights.has('transformer_encoder') && weights.has('pool.proj1'),
    firstLayers: ['pool.proj1.weight'],
    defaults: (weights) => ({
      ...smAbmil.defaults(weights),
      heads: 4,
      addSelf: true,
      encoderSmMode: SM_DEFAULTS.smMode,
      encoderSmAlpha: SM_DEFAULTS.smAlpha,
      encoderSmSteps: SM_DEFAULTS.smSteps,
    }),
    maxInstances: 20_000,

    blueprint: (sizes) => ({
      ...encoderBlueprint('transformer_encoder', sizes.width, sizes.hidden),
      ...smPoolBlueprint(sizes),
    }),
    trainingOptions: { smSteps: TRAINING_SM_STEPS, encoderSmSteps: TRAINING_SM_STEPS },
    build(bag, weights, options) {
      const spread = bag.spread(options.edgeWeights);
      const inEncoder = {
        smMode: options.encoderSmMode,
        smAlpha: options.encoderSmAlpha,
        smSteps: options.encoderSmSteps,
      };
      const attention: AttentionModule = (x, module) =>
        sm(selfAttention(x, module, options.heads), module.under('sm'), spread, inEncoder);
      const encoded = transformerEncoder(
        bag.features,
        weights.under('transformer_encoder'),
        attention,
        options.addSelf,
      );
      return smPool(encoded, weights.under('pool'), weights.under('last_layer'), spread, options);
    },
  };

/** Shao et al. 2021, "TransMIL", in torchmil's layout and in the authors' own, which CellMIL uses. */

import { concat, type Value } from '../../nn/graph/graph';
import type { Weights } from '../../nn/graph/weights';
import { layerNorm, linear, optionalLinear } from '../layers/basic';
import { type NystromOptions, nystromAttention, nystromModule } from '../layers/nystrom';
import { ppeg } from '../layers/ppeg';
import type { Attended } from '../layers/self-attention';
import { transformerLayer } from '../layers/transformer';
import type { Architecture } from './architecture';
import { dense, norm, transformerBlueprint, within } from './blueprint';

const isOriginal = (weights: Weights): boolean => weights.has('_fc1');

function originalLayer(x: Value, weights: Weights, options: NystromOptions): Attended {
  const residual = weights.value('attn.res_conv.weight');
  const settings = { ...options, heads: residual.size(0) };
  const { output, firstRow } = nystromAttention(
    layerNorm(x, weights.under('norm')),
    weights.under('attn.to_qkv'),
    settings,
    residual,
  );
  return { output: x.add(linear(output, weights.under('attn.to_out.0'))), firstRow };
}

function torchmilLayer(x: Value, weights: Weights, options: NystromOptions): Attended {
  let firstRow = x;
  const attention = nystromModule(options, (attended) => {
    firstRow = attended.firstRow;
  });
  return { output: transformerLayer(x, weights, attention), firstRow };
}

export const transmil: Architecture<keyof NystromOptions> = {
  name: 'transmil',
  matches: (weights) => weights.has('pos_layer'),
  firstLayers: ['_fc1.0.weight', 'fc1.weight', 'cls_token'],
  defaults: (weights) => ({
    heads: isOriginal(weights) ? weights.tensor('layer1.attn.res_conv.weight').dims[0] : 4,
    landmarks: weights.tensor('cls_token').data.length >> 1,
    inverseSteps: 6,
  }),
  maxInstances: 50_000,
  attendsByWeights: true,

  blueprint({ width, hidden, logits }) {
    const kernels = Object.entries({ proj: 7, proj1: 5, proj2: 3 }).map(([name, size]) =>
      within(`pos_layer.${name}`, { weight: [hidden, 1, size, size], bias: [hidden] }),
    );
    const layers = [0, 1].map((index) =>
      within(`layers.${index}`, transformerBlueprint(hidden, hidden)),
    );
    return Object.assign(
      {
        ...dense('fc1', width, hidden),
        cls_token: [1, 1, hidden],
        ...norm('norm', hidden),
        ...dense('classifier', hidden, logits),
      },
      ...kernels,
      ...layers,
    );
  },
  trainingOptions: { heads: 2 },
  build({ features }, weights, options) {
    const count = features.size(0);
    const [embedded, [first, ...others], layer, classifier] = isOriginal(weights)
      ? [
          linear(features, weights.under('_fc1.0')).relu(),
          [weights.under('layer1'), weights.under('layer2')],
          originalLayer,
          '_fc2',
        ]
      : [
          optionalLinear(features, weights, 'fc1'),
          weights.list('layers'),
          torchmilLayer,
          'classifier',
        ];
    // The first instances are repeated to fill a square.
    const missing = Math.ceil(Math.sqrt(count)) ** 2 - count;
    const filler = missing > 0 ? [embedded.slice(0, 0, missing)] : [];
    const tokens = concat([weights.value('cls_token').reshape(1, -1), embedded, ...filler], 0);

    const begun = layer(tokens, first, options);
    const start = { ...begun, output: ppeg(begun.output, weights.under('pos_layer')) };
    const { output, firstRow } = others.reduce(
      (before, next) => layer(before.output, next, options),
      start,
    );
    const heads = firstRow.slice(1, 1, count + 1);
    const logits = linear(
      layerNorm(output.slice(0, 0, 1), weights.under('norm')),
      weights.under(classifier),
    );
    return { logits, attention: heads.reduce('Mean', 0), heads };
  },
};

/** Lu et al. 2022, "SlideGraph+", as in TIAToolbox: every layer scores every node, and the pooled scores add up. */

import type { Value } from '../../nn/graph/graph';
import type { Weights } from '../../nn/graph/weights';
import { towardsLast } from '../layers/attention-pool';
import { batchNorm, linear } from '../layers/basic';
import { edgeConv } from '../layers/edge-conv';
import { gin } from '../layers/gin';
import type { Architecture } from './architecture';
import { type Blueprint, dense, norm, within } from './blueprint';

const usesGin = (weights: Weights): boolean => weights.has('convs.0.eps');

const block = (x: Value, weights: Weights): Value =>
  batchNorm(linear(x, weights.under(0)), weights.under(1)).relu();

const REDUCTIONS = { max: 'Max', mean: 'Mean', add: 'Sum' } as const;

export const slidegraph: Architecture<'aggregation' | 'pooling' | 'poolEmbeddings'> = {
  name: 'slidegraph',
  matches: (weights) => weights.has('first_h'),
  firstLayers: ['first_h.0.weight'],
  // `nns` is a second name for what lies inside `convs`.
  trainingOnly: /^nns\.|\.num_batches_tracked$/,
  // The values of TIAToolbox's example, which differ from the class's own: it pools by the maximum.
  defaults: (weights) => ({
    pooling: 'mean',
    poolEmbeddings: false,
    ...(!usesGin(weights) && { aggregation: 'max' }),
  }),
  graph: { kind: 'slidegraph' },
  // A node's score is its prediction, and takes no softmax.
  attendsByWeights: true,
  blueprint({ width, hidden, logits }) {
    const narrow = hidden / 4;
    const layer = (inputs: number): Blueprint => ({
      ...dense('0', inputs, narrow),
      ...norm('1', narrow),
      '1.running_mean': [narrow],
      '1.running_var': [narrow],
    });
    const convs = [0, 1].map((index) => within(`convs.${index}.nn`, layer(2 * narrow)));
    return Object.assign(
      within('first_h', layer(width)),
      ...convs,
      ...[0, 1, 2].map((index) => dense(`linears.${index}`, narrow, logits)),
    );
  },
  loss: 'ranking',
  build(bag, weights, { aggregation, pooling, poolEmbeddings }) {
    const neighbours = bag.neighbours();
    const layers = [block(bag.features, weights.under('first_h'))];
    for (const conv of weights.list('convs')) {
      const [x, h] = [
        layers[layers.length - 1],
        (input: Value): Value => block(input, conv.under('nn')),
      ];
      layers.push(
        usesGin(weights)
          ? gin(x, neighbours, conv.tensor('eps').data[0], h)
          : edgeConv(x, neighbours, aggregation, h),
      );
    }
    const pool = (x: Value): Value => x.reduce(REDUCTIONS[pooling], 0);
    const score = (x: Value, layer: number): Value => linear(x, weights.under(`linears.${layer}`));
    const scored = (poolEmbeddings ? layers.slice(0, 1) : layers).map(score);
    const pooled = layers.map((x, layer) =>
      scored[layer] ? pool(scored[layer]) : score(pool(x), layer),
    );
    const [logits, instances] = [pooled, scored].map((terms) => terms.reduce((a, b) => a.add(b)));
    const evidence = towardsLast(instances.transpose());
    return { logits, attention: evidence, evidence, instances };
  },
};

/** CellMIL's GraphMIL: graph attention layers, and then its attention pooling or CLAM's. */

import { concat, type Value } from '../../nn/graph/graph';
import { branchPool, isBranched } from '../layers/branch-attention';
import { CLAM_TRAINING_ONLY, clamPool } from '../layers/clam-attention';
import { graphAttention } from '../layers/graph-attention';
import type { Architecture } from './architecture';

const POOL = 'pooling_classifier.net';

export const graphMil: Architecture<'temperature'> = {
  name: 'graph-mil',
  matches: (weights) => weights.has('gnn.convs'),
  firstLayers: ['lin', 'lin_src', 'lin_l'].map((name) => `gnn.convs.0.${name}.weight`),
  trainingOnly: CLAM_TRAINING_ONLY,
  defaults: (weights) => (isBranched(weights.under(POOL)) ? { temperature: 1 } : {}),
  build(bag, weights, { temperature }) {
    const neighbours = bag.neighbours();
    const layers: Value[] = [];
    let x = bag.features;
    for (const layer of weights.list('gnn.convs')) {
      const { output, attention } = graphAttention(x, layer, neighbours);
      layers.push(attention.reshape(1, ...attention.shape));
      x = output.relu();
    }
    const pool = weights.under(POOL);
    const pooled = isBranched(pool) ? branchPool(x, pool, temperature) : clamPool(x, pool);
    return { ...pooled, graph: concat(layers, 0) };
  },
};

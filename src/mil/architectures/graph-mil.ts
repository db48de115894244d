/** CellMIL's GraphMIL: graph attention layers, and then its attention pooling or CLAM's. */

import { concat, type Value } from '../../nn/graph/graph';
import { branchPool, isBranched } from '../layers/branch-attention';
import { CLAM_TRAINING_ONLY, clamPool } from '../layers/clam-attention';
import { graphAttention } from '../layers/graph-attention';
import type { Architecture } from './architecture';
import { type Blueprint, branchBlueprint, dense, within } from './blueprint';

const POOL = 'pooling_classifier.net';

export const graphMil: Architecture<'temperature'> = {
  name: 'graph-mil',
  matches: (weights) => weights.has('gnn.convs'),
  firstLayers: ['lin', 'lin_src', 'lin_l'].map((name) => `gnn.convs.0.${name}.weight`),
  trainingOnly: CLAM_TRAINING_ONLY,
  defaults: (weights) => (isBranched(weights.under(POOL)) ? { temperature: 1 } : {}),
  blueprint(sizes) {
    const { width, hidden } = sizes;
    // In the second version a node weighs its neighbours by what it is itself.
    const layer = (inputs: number): Blueprint => ({
      ...dense('lin_l', inputs, hidden / 2),
      ...dense('lin_r', inputs, hidden / 2),
      att: [1, 2, hidden / 4],
      bias: [hidden / 2],
    });
    return {
      ...within('gnn.convs.0', layer(width)),
      ...within('gnn.convs.1', layer(hidden / 2)),
      ...within(POOL, branchBlueprint({ ...sizes, width: hidden / 2 })),
    };
  },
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

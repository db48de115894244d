/** Li, Li and Eliceiri 2021, "Dual-stream MIL": in the authors' layout, torchmil's or MIL-Lab's. */

import type { Value } from '../../nn/graph/graph';
import type { Weights } from '../../nn/graph/weights';
import { layerNorm, linear } from '../layers/basic';
import { embedPatches } from '../layers/patch-embedding';
import type { Architecture, HeadOutputs } from './architecture';

const AUTHORS = {
  instances: 'i_classifier.fc.0',
  query: 'b_classifier.q',
  value: 'b_classifier.v.1',
  bag: 'b_classifier.fcc',
};
const TORCHMIL = {
  instances: 'inst_classifier',
  query: 'q_nn',
  value: 'v_nn.1',
  bag: 'bag_classifier',
};
const MIL_LAB = { ...AUTHORS, instances: 'i_classifier.inst_classifier', bag: 'classifier' };
const LAYOUTS = [AUTHORS, TORCHMIL, MIL_LAB];

const findLayout = (weights: Weights): typeof AUTHORS | undefined =>
  LAYOUTS.find(({ instances, query }) => weights.has(instances) && weights.has(query));

function askQueries(x: Value, query: Weights): Value {
  if (query.has('weight')) return linear(x, query);
  return linear(linear(x, query.under(0)).relu(), query.under(2)).tanh();
}

function build(features: Value, weights: Weights): HeadOutputs {
  const layout = findLayout(weights) ?? AUTHORS;
  const x = embedPatches(features, weights);
  const ofInstances = linear(x, weights.under(layout.instances)).transpose(); // [C, N]
  const queries = askQueries(x, weights.under(layout.query));
  const critical = queries.indexSelect(0, ofInstances.argmax());
  const attention = critical.matmul(queries.transpose()).div(Math.sqrt(queries.size(1)));

  let values = x;
  if (weights.has(layout.value)) {
    values = linear(x, weights.under(layout.value));
    if (layout !== MIL_LAB) values = values.relu();
  }
  let pooled = attention.softmax().matmul(values); // [C, D]
  if (layout === MIL_LAB) pooled = layerNorm(pooled, weights.under('b_classifier.norm'));

  // A convolution as wide as the pooled vectors is a linear layer on all of them.
  const bag = weights.under(layout.bag);
  const matrix = bag.value('weight').reshape(ofInstances.size(0), -1);
  const ofBag = matrix.matmul(pooled.reshape(-1, 1)).add(bag.value('bias').reshape(-1, 1));
  const logits = layout === AUTHORS ? ofBag : ofBag.add(ofInstances.reduce('Max', 1)).div(2);
  return { logits, attention };
}

export const dsmil: Architecture<never> = {
  name: 'dsmil',
  matches: (weights) => findLayout(weights) !== undefined,
  firstLayers: ['patch_embed.0.weight', ...LAYOUTS.map(({ instances }) => `${instances}.weight`)],
  layouts: LAYOUTS.map((layout) => Object.values(layout).join(' ')),
  lastBiases: LAYOUTS.map(({ instances }) => `${instances}.bias`),
  // MIL-Lab stores this beside its own classifier, and never uses it.
  trainingOnly: /^b_classifier\.fcc\./,
  task: (weights) => (findLayout(weights) === AUTHORS ? 'multi-label' : undefined),
  defaults: () => ({}),
  build: ({ features }, weights) => build(features, weights),
};

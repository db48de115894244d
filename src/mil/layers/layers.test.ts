import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { largestGap, openInNode, referenceWeights } from '../../../e2e/support/onnx';
import { latticeEdges } from '../../graphs/lattice';
import { readStateDict } from '../../nn/checkpoints/state-dict';
import { gradientsOf } from '../../nn/graph/gradients';
import { Graph } from '../../nn/graph/graph';
import { Runner } from '../../nn/graph/runner';
import { Weights } from '../../nn/graph/weights';
import { stackRows } from '../../nn/network';
import { graphMaps } from '../graph-attention-maps';
import { Head } from '../head';
import { nystromModule } from './nystrom';
import { selfAttention, selfAttentionWeights } from './self-attention';
import { transformerEncoder } from './transformer';

const { bags, cases } = JSON.parse(readFileSync('e2e/reference/mil/cases.json', 'utf8'));
const runner = new Runner(openInNode);
const bag = {
  features: stackRows(bags[2].features),
  positions: Float64Array.from(bags[2].coords.flat()),
  types: Int32Array.from(bags[2].types),
};
const headOf = (name: string) =>
  new Head(
    readStateDict(new Uint8Array(readFileSync(`e2e/reference/mil/${name}.safetensors`))),
    cases[name],
  );

test('masks, attention weights and the Nyström encoder match PyTorch and torchmil', async () => {
  const [graph, tensors] = [new Graph(), referenceWeights('layers')];
  const weights = new Weights(graph, tensors);
  const [x, padding, order] = ['x', 'padding', 'order'].map((name) => weights.value(name));
  const module = weights.under('attention');
  const found = await runner.run(graph, {
    padded: selfAttention(x, module, 2, padding),
    causal: selfAttention(x, module, 2, order),
    mean: selfAttentionWeights(x, module, 2, { mask: padding, isAveraged: true }),
    heads: selfAttentionWeights(x, module, 2, { mask: order }),
    encoded: transformerEncoder(
      x,
      weights.under('nystrom'),
      nystromModule({ heads: 2, landmarks: 3, inverseSteps: 5 }),
      true,
    ),
  });
  for (const [name, { data }] of found)
    expect(largestGap(data, tensors.get(name).data), name).toBeLessThan(1e-4);
});

test.each(Object.keys(cases))("the gradients of %s match autograd's to 1e-4", async (name) => {
  const { outputs, weights, features } = headOf(name).forward(bag);
  const logits = outputs.logits.reshape(-1);
  const expected = [...referenceWeights('gradients')].filter(([key]) => key.startsWith(`${name}/`));
  const wanted = expected.map(([key]) =>
    key.endsWith('/features')
      ? features
      : weights.values.get(key.split('/')[1].replace('.module', '')),
  );
  const gradients = gradientsOf(logits.slice(0, logits.size(0) - 1), wanted);
  const found = await runner.run(
    features.graph,
    Object.fromEntries(expected.map(([key], at) => [key, gradients[at]])),
  );
  for (const [key, { data }] of expected)
    expect(largestGap(found.get(key).data, data), key).toBeLessThan(1e-4);
});

test("the graph modes follow torch-geometric's attention", async () => {
  const { outputs, features } = headOf('paper-graph-mil').forward(bag);
  const found = await runner.run(features.graph, {
    graph: outputs.graph,
    pooled: outputs.attention.softmax(),
  });
  const { nodes, edges } = graphMaps(
    found.get('graph'),
    latticeEdges(bag.positions),
    found.get('pooled').data,
  );
  for (const [mode, expected] of Object.entries(cases['paper-graph-mil'].maps))
    expect(largestGap(nodes[mode], expected as number[]), mode).toBeLessThan(1e-4);
  expect(edges.graph.every((share) => share > 0 && share < 1)).toBe(true);
});

test("in the paper's layout, SETMIL's class token sees a change where it was made", async () => {
  const head = new Head(referenceWeights('torchmil-setmil'), {
    options: { heads: 2, gridLayout: 'paper' },
  });
  const logsOf = async (data: Float32Array) => {
    const { outputs, features } = head.forward({ ...bag, features: { ...bag.features, data } });
    return (await runner.run(features.graph, { heads: outputs.heads.slice(0, 0, 1) }))
      .get('heads')
      .data.map(Math.log);
  };
  const [before, after] = [
    await logsOf(bag.features.data),
    await logsOf(bag.features.data.with(50, 9)),
  ];
  const shifts = after.map((value, at) => value - before[at] - (after[0] - before[0]));
  expect([...shifts.keys()].filter((at) => Math.abs(shifts[at]) > 1e-4)).toEqual([5]);
});

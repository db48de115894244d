import { range } from 'd3-array';
import { expect, test } from 'vitest';
import { shap } from '../../../e2e/reference/cohort.json';
import { largestGap, openInNode } from '../../../e2e/support/onnx';
import { Runner } from '../../nn/graph/runner';
import { stackRows } from '../../nn/network';
import { Head } from '../head';
import { deepShap, gradientShap } from './by-gradients';
import { stratifiedRows } from './explain-attention';
import { kernelShap } from './kernel';

const head = new Head(
  new Map(
    Object.entries(shap.weights).map(([key, [dims, values]]) => [
      key,
      { dims, data: Float32Array.from(values) },
    ]),
  ),
);
const [rows, background] = [shap.rows, shap.background].map((all) =>
  all.map((row) => Float32Array.from(row)),
);
const input = { runner: new Runner(openInNode), head, background, onProgress() {} };

test('kernel SHAP gives the exact Shapley values of a small model', async () => {
  const [values] = await kernelShap(
    input,
    { features: stackRows(rows), positions: null },
    [0, 1, 2, 3],
    100,
  );
  expect(largestGap(values.data, shap.exact)).toBeLessThan(1e-4);
});

test("deep SHAP is the shap library's", async () => {
  expect(largestGap((await deepShap(input, rows))[0].data, shap.deep)).toBeLessThan(1e-4);
});

test("gradient SHAP is the shap library's, to within its sampling", async () => {
  expect(largestGap((await gradientShap(input, rows, 4000))[0].data, shap.gradient)).toBeLessThan(
    0.02,
  );
});

test('a sample takes as many from each fifth of the attention', () => {
  const attention = range(1000).map((at) => Math.exp(((at * 37) % 1000) / 100));
  const fifths = stratifiedRows(attention, 50).map((row) => Math.floor(((row * 37) % 1000) / 200));
  expect(range(5).map((fifth) => fifths.filter((each) => each === fifth).length)).toEqual([
    10, 10, 10, 10, 10,
  ]);
});

test('bags that give one row each cover every fifth between them', () => {
  const fifths = range(5).map((earlier) =>
    Math.floor(stratifiedRows(range(100), 1, earlier)[0] / 20),
  );
  expect(fifths).toEqual([4, 3, 2, 1, 0]);
});

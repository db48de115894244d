import { expect, test } from 'vitest';
import { explain } from './attention';
import { poolFeatures } from './encode';
import { NORMALISATIONS } from './normalisations';

const tensor = (values: number[], ...dims: number[]) => ({ data: Float32Array.from(values), dims });

test.each([
  ['softmax', [0.0021, 0.0453, 0.0453, 0.9073]],
  ['percentile', [25, 62.5, 62.5, 100]],
  ['min-max', [0, 0.5, 0.5, 1]],
  ['z-score', [-Math.SQRT2, 0, 0, Math.SQRT2]],
  ['robust', [-2, 0, 0, 2]],
  ['sigmoid', [0.1192, 0.7311, 0.7311, 0.982]],
])('%s', (name, expected) => {
  expect([...NORMALISATIONS[name](Float32Array.of(-2, 1, 1, 4))]).toEqual(
    expected.map((value) => expect.closeTo(value, 3)),
  );
  expect(NORMALISATIONS[name](Float32Array.of(3, 3)).every(Number.isFinite)).toBe(true);
});

test("with a branch for each class, the predicted class's is the attention", () => {
  const { prediction, columns } = explain(
    new Map([
      ['28', tensor([0, 2])],
      ['15', tensor([1, 4, 2, 5, 3, 6], 1, 3, 2)],
    ]),
    3,
    ['x', 'y'],
    'none',
  );
  expect(prediction.y).toBeCloseTo(0.881, 3);
  expect([[...columns.attention_raw], [...columns['attention: x']]]).toEqual([
    [4, 5, 6],
    [1, 2, 3],
  ]);
});

test("an encoder's outputs are pooled and joined, patch by patch", () => {
  const outputs = {
    map: tensor([1, 3, 5, 7], 2, 1, 1, 2),
    tokens: tensor([1, 2, 3, 4, 5, 6, 7, 8], 2, 2, 2),
  };
  const pooled = (pooling?: string) => [
    ...poolFeatures(new Map(Object.entries(outputs)), {
      layout: 'nchw',
      outputs: ['map', 'tokens'],
      pooling,
    }),
  ];
  expect(pooled()).toEqual([2, 1, 2, 6, 5, 6]);
  expect(pooled('mean')).toEqual([2, 2, 3, 6, 6, 7]);
});

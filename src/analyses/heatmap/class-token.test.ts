import { expect, test } from 'vitest';
import { narrowBag } from './class-token';

const head = { featureWidth: 2, purpose: {} };
const features = { data: Float32Array.of(1, 2, 3, 4, 5, 6, 7, 8), dims: [2, 4] };

test("a head that learnt from Virchow's class token is given that alone", () => {
  const expected = { data: Float32Array.of(1, 2, 5, 6), dims: [2, 2] };
  expect(narrowBag({}, head, { features, encoder: 'virchow2' }).features).toEqual(expected);
  expect(narrowBag({ featuresOf: 'Virchow' }, head, { features }).features).toEqual(expected);
});

test('features of any other encoder are left whole, to be refused', () => {
  expect(narrowBag({}, head, { features, encoder: 'uni_v1' }).features).toBe(features);
  expect(narrowBag({}, head, { features }).features).toBe(features);
});

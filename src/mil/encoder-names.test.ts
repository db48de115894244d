import { expect, test } from 'vitest';
import { compareEncoders, isSameEncoder } from './encoder-names';

test.each([
  ['uni_v1', 'MahmoodLab/UNI', true],
  ['conch_v15', 'conch1_5-0a1b2c3d', true],
  ['uni_v2', 'uni2', true],
  ['uni_v1', 'uni_v2', false],
  ['conch_v1', 'conch_v15', false],
  ['phikon', 'phikon_v2', false],
  ['nuclei', 'nuclei:counts', false],
])('%s and %s are one encoder: %s', (a, b, isSame) => expect(isSameEncoder(a, b)).toBe(isSame));

test('another encoder is refused, and an unnamed one is warned of', () => {
  expect(compareEncoders('uni', 'uni_v1', 'a.h5')).toBeUndefined();
  expect(() => compareEncoders('uni', 'phikon', 'a.h5')).toThrow(/“uni”.*a.h5.*“phikon”/);
  expect(compareEncoders('uni', undefined, 'a.h5')).toMatch(/needs features of “uni”/);
});

import fc from 'fast-check';
import { expect, test } from 'vitest';
import { paddedIndex, paddedRuns } from './padding';

// numpy.pad([0, 1, 2], 5, mode)
test.each([
  ['reflect', [1, 0, 1, 2, 1, 0, 1, 2, 1, 0, 1, 2, 1]],
  ['symmetric', [1, 2, 2, 1, 0, 0, 1, 2, 2, 1, 0, 0, 1]],
  ['wrap', [1, 2, 0, 1, 2, 0, 1, 2, 0, 1, 2, 0, 1]],
] as const)('%s pads as NumPy does', (mode, expected) => {
  expect(expected.map((_, i) => paddedIndex(i - 5, 3, mode))).toEqual(expected);
});

test('runs cover a request pixel for pixel', () => {
  const modes = fc.constantFrom('constant', 'reflect', 'symmetric', 'wrap');
  fc.assert(
    fc.property(
      fc.integer({ min: -30, max: 30 }),
      fc.nat(40),
      fc.integer({ min: 1, max: 9 }),
      modes,
      (start, length, size, mode) => {
        const found = new Array(length).fill(null);
        for (const run of paddedRuns(start, length, size, mode)) {
          for (let i = 0; i < run.length; i++)
            found[run.at + i] = run.from + (run.reversed ? run.length - 1 - i : i);
        }
        expect(found).toEqual(found.map((_, i) => paddedIndex(start + i, size, mode)));
      },
    ),
  );
});

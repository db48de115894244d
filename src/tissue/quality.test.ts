import { range } from 'd3-array';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import reference from '../../e2e/reference/tissue.json';
import { compareTissue } from '../../e2e/support/tissue';
import { createRaster, paste } from '../slide/raster';
import { maskOfOverview } from './find-tissue';
import { fitStains } from './normalise/normalise';
import { WindowMerger } from './window-merger';

test("masks are OpenCV's and scikit-image's, and normalisations TIAToolbox's and scikit-learn's", () => {
  const { otsu, sharp: focus, reinhard, macenko, vahadane } = compareTissue(reference, [64, 64]);
  expect(Math.min(otsu, focus)).toBeGreaterThan(0.98);
  expect(Math.max(reinhard, macenko)).toBeLessThan(2);
  expect(vahadane).toBeLessThan(0.03);
});

test.each(['macenko', 'vahadane'] as const)(
  '%s on one flat colour says so, and gives no NaN',
  (method) => {
    for (const shade of [
      [255, 255, 255],
      [200, 100, 180],
    ] as const)
      expect(() => fitStains(createRaster(32, 32, shade), method)).toThrow(/cannot be told apart/);
  },
);

test.each([
  ['green', [40, 150, 110]],
  ['blue', [30, 70, 190]],
  ['black', [25, 25, 30]],
  ['red', [210, 35, 50]],
] as const)('%s ink is no tissue', (_, ink) => {
  const overview = createRaster(200, 200, [244, 244, 244]);
  paste(overview, createRaster(100, 100, [215, 140, 200]), 20, 50);
  paste(overview, createRaster(120, 14, ink), 70, 140);
  const { values } = maskOfOverview(overview, 16);
  expect([values[100 * 200 + 60], values[146 * 200 + 90], values[146 * 200 + 160]]).toEqual([
    1, 0, 0,
  ]);
});

test('windows that agree merge to what they say, however they overlap and weigh', () => {
  const truth = (x: number) => Number(x >= 96);
  fc.assert(
    fc.property(
      fc.constantFrom(16, 32, 48, 64),
      fc.constantFrom(undefined, 0.25),
      fc.constantFrom(8, 64),
      (stride, sigma, pixels) => {
        const merger = new WindowMerger({ x: 0, y: 0, width: 192, height: 64 }, 8, 2, sigma);
        for (const x of range(-16, 192, stride)) {
          const right = new Float32Array(pixels ** 2).map((_, at) =>
            truth(x + ((at % pixels) * 64) / pixels),
          );
          merger.add(
            { x, y: 0, width: 64, height: 64 },
            { width: pixels, height: pixels, planes: [right.map((p) => 1 - p), right] },
          );
        }
        expect([...merger.classes()]).toEqual(range(24 * 8).map((cell) => truth(8 * (cell % 24))));
        expect(merger.confidence(1, 23)).toBeCloseTo(1);
      },
    ),
  );
});

test("a window's middle outweighs another's edge", () => {
  const merger = new WindowMerger({ x: 0, y: 0, width: 96, height: 64 }, 8, 2, 0.25);
  for (const [x, p] of [
    [0, 0],
    [32, 1],
  ])
    merger.add(
      { x, y: 0, width: 64, height: 64 },
      { width: 1, height: 1, planes: [Float32Array.of(1 - p), Float32Array.of(p)] },
    );
  expect([...merger.classes().subarray(0, 12)]).toEqual([0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1]);
});

test.each([
  ['dense lymphoid tissue', [55, 25, 80]],
  ['melanin', [95, 65, 55]],
  ['cartilage', [120, 125, 190]],
] as const)('a patch of %s is no ink', (_, colour) => {
  const overview = createRaster(200, 200, [244, 244, 244]);
  paste(overview, createRaster(150, 150, [215, 140, 200]), 20, 20);
  paste(overview, createRaster(50, 50, colour), 70, 70);
  expect(maskOfOverview(overview, 16).values[95 * 200 + 95]).toBe(1);
});

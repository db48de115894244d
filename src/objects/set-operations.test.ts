import fc from 'fast-check';
import { expect, test } from 'vitest';
import { areaOf, isRing, polygon, rectangle } from './geometry';
import { repair } from './repair';
import {
  expand,
  fillHoles,
  intersectAreas,
  makeBand,
  split,
  subtract,
  unite,
} from './set-operations';

const square = (x: number, y: number, side: number) =>
  rectangle({ x, y, width: side, height: side });
const place = fc
  .tuple(fc.integer({ min: 0, max: 3000 }), fc.integer({ min: 0, max: 3000 }))
  .map(([x, y]) => [x / 100, y / 100]);
const area = fc
  .array(place, { minLength: 3, maxLength: 9 })
  .map((points) => repair(polygon(points)))
  .filter(([path]) => isRing(path));

test('whatever is made of two areas is valid, and their sizes add up', () => {
  fc.assert(
    fc.property(area, area, (a, b) => {
      const [both, either, rest] = [intersectAreas(a, b), unite([a, b]), subtract(a, b)];
      for (const made of [both, either, rest, expand(a, -1), makeBand(a, 2), fillHoles(either)])
        if (made.length > 0) expect(repair(made)).toBe(made);
      expect(areaOf(both) + areaOf(either)).toBeCloseTo(areaOf(a) + areaOf(b), -0.7);
      expect(areaOf(both) + areaOf(rest)).toBeCloseTo(areaOf(a), -0.7);
    }),
    { numRuns: 60 },
  );
});

test('a band lies on both sides of an outline, a hole is filled, and a line splits', () => {
  const band = makeBand(square(0, 0, 100), 10);
  expect(areaOf(band) / (4 * 100 * 10 + Math.PI * 100 + 100 ** 2 - 80 ** 2)).toBeCloseTo(1, 3);
  expect(band.map(({ role }) => role)).toEqual(['outline', 'hole']);
  expect(areaOf(fillHoles(subtract(square(0, 0, 100), square(10, 10, 5))))).toBe(10_000);
  const halves = split(square(0, 0, 100), [
    {
      role: 'line',
      points: [
        [30, -5],
        [30, 105],
      ],
    },
  ]);
  expect(halves.map(areaOf).sort()).toEqual([2995, 6995]);
  expect(expand(square(0, 0, 10), -6)).toEqual([]);
});

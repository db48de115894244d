import { range } from 'd3-array';
import { expect, test } from 'vitest';
import { buildChunks } from '../objects/chunk-builder';
import { reclassify } from '../objects/edit';
import { rectangle } from '../objects/geometry';
import { query } from '../objects/query';
import { classNamed } from '../objects/slide-object';
import { objectsOf } from '../objects/table';
import {
  chooseThreshold,
  classifyDab,
  FIRST_CUTOFF,
  findHotSpot,
  measurePositivity,
  moveCutoff,
} from './positivity';

/** In rows of 60, 10 px apart. */
const makeNuclei = (dabs: number[]) =>
  buildChunks(
    dabs.map((dab, at) => ({
      type: 'detection',
      geometry: rectangle({
        x: 10 * (at % 60) - 2,
        y: 10 * Math.floor(at / 60) - 2,
        width: 4,
        height: 4,
      }),
      class: classifyDab(dab, FIRST_CUTOFF),
      measurements: { dab },
    })),
  );

test('the H-score is the share of 1+, twice that of 2+ and three times that of 3+, graded or not', () => {
  const nuclei = makeNuclei([0, 0.1, 0.25, 0.5, 0.9]);
  const graded = { ...FIRST_CUTOFF, isGraded: true };
  const expected = { positive: 3, total: 5, hScore: 20 + 2 * 20 + 3 * 20 };
  expect(measurePositivity(query(nuclei), FIRST_CUTOFF)).toEqual(expected);
  expect(measurePositivity(query(moveCutoff(nuclei, FIRST_CUTOFF, graded)), graded)).toEqual(
    expected,
  );
});

test('a corrected nucleus stays so when the threshold moves, and one of another class is not counted', () => {
  const found = makeNuclei([0.1, 0.3, 0.3]);
  const corrected = reclassify(found, new Map([[found[0], [2]]]), classNamed('Stroma'));
  const moved = moveCutoff(corrected, FIRST_CUTOFF, { threshold: 0.05 });
  expect([...objectsOf(moved)].map((each) => each.class.name)).toEqual([
    'Positive',
    'Positive',
    'Stroma',
  ]);
  expect(measurePositivity(query(moved), { threshold: 0.05 })).toMatchObject({
    positive: 2,
    total: 2,
  });
});

test('a slide that is all negative or all positive is not split in two', () => {
  const spread = (from: number, to: number) =>
    range(100).map((at) => from + ((to - from) * at) / 100);
  expect(chooseThreshold(makeNuclei(spread(0, 0.08)))).toBeGreaterThan(0.08);
  expect(chooseThreshold(makeNuclei(spread(0.4, 1.2)))).toBeLessThan(0.4);
});

test('the hot spot lies on the positive cells, and holds 500', () => {
  const isHot = (at: number) =>
    at % 37 === 0 || Math.hypot((at % 60) - 40, Math.floor(at / 60) - 20) < 12;
  const { centre, radius } = findHotSpot(
    query(makeNuclei(range(3600).map((at) => (isHot(at) ? 0.8 : 0)))),
  );
  expect(Math.hypot(centre[0] - 400, centre[1] - 200)).toBeLessThan(15);
  expect(radius).toBeCloseTo(10 * Math.sqrt(500 / Math.PI), -0.5);
  expect(findHotSpot(query(makeNuclei(range(499).map(() => 0.8))))).toBeNull();
});

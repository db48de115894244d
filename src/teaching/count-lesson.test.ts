import { range } from 'd3-array';
import { expect, test } from 'vitest';
import { makeImmunostain, placeNucleus } from '../../e2e/support/nuclei';
import { correct } from '../nuclei/corrections';
import { chooseThreshold, measurePositivity } from '../nuclei/positivity';
import { listClasses } from '../objects/columns';
import { query } from '../objects/query';
import { classNamed } from '../objects/slide-object';
import { ANSWERS, COUNT_LESSON, learnCount } from './count-lesson';
import { prepareCells } from './material';

/** 200 cells from faint to dark, of which the network calls a fifth positive. */
const SHADED = makeImmunostain(range(200).map((at) => ({ dab: at / 800 })));

const click = (row: number, classIndex: number) => ({
  shape: [{ role: 'points' as const, points: [placeNucleus(row)] }],
  classIndex,
});

function teach(table, marks, cutoff = { threshold: chooseThreshold(table) }) {
  const pupil = learnCount(prepareCells(table), { ...COUNT_LESSON, marks }, cutoff);
  const names = listClasses(pupil.table).map(({ name }) => name);
  return { ...pupil, names, ...measurePositivity(query(pupil.table), pupil.cutoff, false) };
}

test('with no mark a count stays as it is', () => {
  expect(listClasses(teach(SHADED, []).table)).toEqual(listClasses(SHADED));
});

test("answers to the offered cells bring the threshold to a lab's habit, unless it is fixed", () => {
  const marks = [];
  for (const _ of range(10)) {
    const [row] = teach(SHADED, marks).offered;
    marks.push(click(row, row >= 130 ? ANSWERS.positive : ANSWERS.negative));
  }
  expect(Math.abs(teach(SHADED, marks).positive - 70)).toBeLessThan(8);
  expect(teach(SHADED, marks, { threshold: 0.2, isFixed: true }).cutoff.threshold).toBe(0.2);
});

test('a dark artefact that is called negative changes only itself', () => {
  const table = makeImmunostain(range(100).map((at) => ({ dab: at < 80 ? 0.01 : 0.3 + at / 100 })));
  expect(teach(table, [click(99, ANSWERS.negative)])).toMatchObject({ positive: 19, total: 100 });
});

test('what is called no tumour takes like cells with it, and spares the unlike and the corrected', () => {
  const found = makeImmunostain(
    range(100).map((at) =>
      at < 30 ? { dab: 0, tumour: 0.65, features: [40] } : { dab: 0, features: [-20] },
    ),
  );
  const table = correct(found, new Map([[found[0], [29]]]), classNamed('Mitosis'));
  const { names, total } = teach(
    table,
    range(3).map((row) => click(row, ANSWERS.notTumour)),
  );
  expect([names[0], names[10], names[29], names[50]]).toEqual([
    'Other',
    'Other: Negative',
    'Mitosis',
    'Tumor: Negative',
  ]);
  expect(total).toBe(70);
});

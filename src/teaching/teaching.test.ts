import { mean, range } from 'd3-array';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { seeded } from '../../e2e/phantom/random';
import { dot, invert } from '../nn/linear-algebra';
import { stackRows } from '../nn/network';
import { buildChunks } from '../objects/chunk-builder';
import { columnOf, joinFeatures } from '../objects/columns';
import { patch, remove } from '../objects/edit';
import { rectangle } from '../objects/geometry';
import { patchTable } from '../objects/patch-table';
import { query } from '../objects/query';
import { classesNamed } from '../objects/slide-object';
import { objectsOf } from '../objects/table';
import { readProject, writeProject } from '../storage/project-file';
import { DEFAULT_SETTINGS } from '../storage/run';
import { createLayer } from '../storage/work';
import { fitDiscriminant } from './discriminant';
import { findRowsUnder } from './lesson';
import { prepareCells, prepareTissue } from './material';
import { learn } from './pupil';

const SIDE = 20;
const boxAt = (at: number) => ({
  x: 10 * (at % SIDE),
  y: 10 * Math.floor(at / SIDE),
  width: 10,
  height: 10,
});
const isRight = (at: number) => at % SIDE >= SIDE / 2;
const grid = patchTable(range(SIDE ** 2).map(boxAt));
const classes = classesNamed(['Left', 'Unused', 'Right']);
const click = (x: number, y: number, classIndex: number) => ({
  shape: [{ role: 'points', points: [[x, y]] }],
  classIndex,
});
const stroke = (x: number, classIndex: number) => ({
  shape: [
    {
      role: 'line',
      points: [
        [x, 12],
        [x, 88],
      ],
    },
  ],
  classIndex,
});
const listNames = (table) => [...objectsOf(table)].map((object) => object.class?.name);

/** The first feature tells the halves apart by `gap`, far from zero. The others are noise. */
function makeTissue(gap: number) {
  const random = seeded(1);
  const rows = range(SIDE ** 2).map((at) => [
    50 + gap * Number(isRight(at)) + random(),
    random(),
    random(),
  ]);
  return prepareTissue(grid, stackRows(rows));
}

const makeCells = () =>
  buildChunks(
    range(SIDE ** 2).map((at) => ({
      type: 'detection',
      geometry: rectangle({ ...boxAt(at), width: 4, height: 4 }),
      measurements: { area: 16, nearest_distance: at === 7 ? Number.NaN : 5 },
      features: Int8Array.of(isRight(at) ? 40 : -40, at % 7),
    })),
  );

test('the discriminant is the closed form of its equation', () => {
  fc.assert(
    fc.property(fc.nat(), fc.integer({ min: 1, max: 6 }), (seed, count) => {
      const random = seeded(seed);
      const examples = [count, 8].map((length) =>
        range(length).map(() => new Float32Array(5).map(() => 4 * random())),
      );
      const means = examples.map((rows) => range(5).map((at) => mean(rows, (row) => row[at])));
      const scatter = (i: number, j: number) =>
        mean(examples, (rows, own) =>
          mean(rows, (row) => (row[i] - means[own][i]) * (row[j] - means[own][j])),
        );
      const ridge = 0.25 + 50 / (count + 8);
      const inverse = invert(
        range(5).map((i) =>
          Float64Array.from(range(5), (j) => scatter(i, j) + (i === j ? ridge : 0)),
        ),
      );
      const { weights, biases } = fitDiscriminant(examples);
      const difference = weights[1].map((value, at) => value - weights[0][at]);
      const apart = means[1].map((value, at) => value - means[0][at]);
      expect(difference).toEqual(inverse.map((row) => expect.closeTo(dot(row, apart), 2)));
      const middle = means[0].map((value, at) => value + apart[at] / 2);
      expect(dot(difference, middle) + biases[1] - biases[0]).toBeCloseTo(0, 2);
    }),
  );
});

test('a click, a stroke and an area each find their rows', () => {
  expect(findRowsUnder(grid, click(25, 15, 0).shape)).toEqual([22]);
  expect(findRowsUnder(grid, stroke(5, 0).shape)).toEqual(range(20, 180, 20));
  expect(findRowsUnder(grid, rectangle({ x: 0, y: 0, width: 22, height: 12 }))).toEqual([0, 1]);
  expect(findRowsUnder(grid, rectangle({ x: 11, y: 1, width: 2, height: 2 }))).toEqual([1]);
  expect(findRowsUnder(grid, click(500, 15, 0).shape)).toEqual([]);
});

test('one class of tissue is a search, and two are told apart', () => {
  const material = makeTissue(4);
  const search = learn(material, { classes, marks: [stroke(155, 2)] });
  expect(search.classifier).toBeUndefined();
  expect([...columnOf(search.table, 'similarity')].map((value) => value > 0)).toEqual(
    range(SIDE ** 2).map(isRight),
  );
  const { table, classifier } = learn(material, { classes, marks: [stroke(155, 2), stroke(5, 0)] });
  expect(listNames(table)).toEqual(range(SIDE ** 2).map((at) => (isRight(at) ? 'Right' : 'Left')));
  expect(classifier.heldOutAccuracy).toBeUndefined();
});

test('the held-out accuracy is high where classes differ, and chance where they do not', () => {
  const marks = range(5, 200, 10).map((x) => stroke(x, x < 100 ? 0 : 2));
  const score = (gap: number) =>
    learn(makeTissue(gap), { classes, marks }).classifier.heldOutAccuracy;
  expect(score(4)).toBe(1);
  expect(Math.abs(score(0) - 0.5)).toBeLessThan(0.12);
});

test("cells are told by the network's features, and the last word on a marked cell stands", () => {
  const marks = [stroke(2, 0), stroke(152, 2), click(2, 22, 2)];
  const names = listNames(learn(prepareCells(makeCells()), { classes, marks }).table);
  expect(names).toEqual(
    range(SIDE ** 2).map((at) => (isRight(at) || at === 2 * SIDE ? 'Right' : 'Left')),
  );
});

test('features stay with their cells through edits and a project file', async () => {
  const cells = makeCells();
  const first = (table) =>
    query(table, { place: { predicate: 'centre-inside', region: boxAt(0) } });
  const patched = patch(cells, first(cells), (cell) => ({ ...cell, texts: { name: 'one' } }));
  const table = remove(patched, first(patched));
  const record = { formatVersion: 1, fingerprint: 'a', name: 'a.svs', settings: DEFAULT_SETTINGS };
  const blob = await writeProject({ record, layers: [createLayer('Nuclei', table)] });
  const { layers } = await readProject(new File([blob], 'a.coverslip'));
  expect(joinFeatures(layers[0].table)).toEqual(joinFeatures(cells).slice(2));
});

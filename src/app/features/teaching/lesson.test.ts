import { range } from 'd3-array';
import { beforeEach, expect, test } from 'vitest';
import { openBareSlide } from '../../../../e2e/support/bare-slide';
import { makeImmunostain, placeNucleus } from '../../../../e2e/support/nuclei';
import { countCells } from '../../../analyses/nuclei/count';
import { BUNDLED_MODELS } from '../../../nn/bundled-models';
import { moveCutoff } from '../../../nuclei/positivity';
import { listClasses } from '../../../objects/columns';
import { rectangle } from '../../../objects/geometry';
import { DEFAULT_SETTINGS, NOT_BEGUN } from '../../../storage/run';
import { createLayer } from '../../../storage/work';
import { addDrawing } from '../../document/editing';
import { commitStep, removeLayer, travel } from '../../document/history';
import { addLayer } from '../../document/layers';
import { chooseTool } from '../../document/selection';
import type { SlideDocument } from '../../document/slide-document';
import { teachLayer, teachOwnClasses } from './actions';
import { brush } from './brush';
import { markOrCorrect } from './correcting';
import { chooseClass, getTeaching, takeBackMark } from './lesson';

const { card } = BUNDLED_MODELS.find((model) => model.card.name === 'nuclei');
const getCount = () => countCells(doc.layers[0]);
const click = (row: number) =>
  markOrCorrect(doc, [{ role: 'points', points: [placeNucleus(row)] }]);

let doc: SlideDocument;

beforeEach(async () => {
  doc = await openBareSlide();
  const table = makeImmunostain(range(20).map((at) => ({ dab: at < 5 ? 0.6 : 0 })));
  const plan = { card, settings: DEFAULT_SETTINGS, mpp: 0.5, scope: null };
  const run = {
    ...plan,
    ...NOT_BEGUN,
    isComplete: true,
    tellsTumour: true,
    cutoff: { threshold: 0.3 },
  };
  addLayer(doc, { ...createLayer('Nuclei', table), run });
});

test('clicks turn a cell negative, no tumour and positive, add a missed one, and a stroke takes cells out', async () => {
  await teachLayer(doc, doc.layers[0]);
  const counts = [0, 0, 0, 130, 130, 130].map((row) => {
    click(row);
    return [getCount().positive, getCount().total];
  });
  expect(counts).toEqual([
    [4, 20],
    [4, 19],
    [5, 20],
    [5, 21],
    [5, 20],
    [6, 21],
  ]);
  markOrCorrect(doc, [{ role: 'line', points: [placeNucleus(17), placeNucleus(19)] }]);
  expect(getCount().total).toBeLessThanOrEqual(18);
  expect(getCount().corrected).toBe(5);
});

test('drawings, marks and thresholds are undone in the order that they were made', async () => {
  await addDrawing(doc, rectangle({ x: 500, y: 500, width: 50, height: 50 }));
  await teachLayer(doc, doc.layers[0]);
  click(0);
  for (const threshold of [0.7, 0.8]) {
    const { id, run, table } = doc.layers[0];
    const cutoff = { threshold, isFixed: true };
    const moved = { table: moveCutoff(table, run.cutoff, cutoff), run: { ...run, cutoff } };
    commitStep(doc, id, moved, { gesture: 'threshold' });
  }
  const states = range(3).map(() => {
    travel(doc, 'undo');
    return [getCount().positive, doc.layers.length];
  });
  expect(states).toEqual([
    [4, 2],
    [5, 2],
    [5, 1],
  ]);
});

test('a mark that is taken back takes its classes with it', () => {
  teachOwnClasses(doc, doc.layers[0]);
  const listNames = () => new Set(listClasses(doc.layers[1].table).map(({ name }) => name));
  click(0);
  chooseClass(doc, 1);
  click(10);
  expect(listNames()).toEqual(new Set(['Tumor', 'Stroma']));
  takeBackMark(doc);
  expect(listNames()).not.toContain('Stroma');
});

test('a lesson ends with its layer, and its brush is put down', async () => {
  await teachLayer(doc, doc.layers[0]);
  chooseTool(doc, brush);
  removeLayer(doc, doc.layers[0]);
  expect([doc.lesson, doc.tool, getTeaching(doc)]).toEqual([null, null, null]);
});

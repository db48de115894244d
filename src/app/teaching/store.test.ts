import { range } from 'd3-array';
import { beforeEach, expect, test } from 'vitest';
import { makeImmunostain, placeNucleus } from '../../../e2e/support/nuclei';
import { openBareSlide } from '../../../e2e/support/session';
import { countCells } from '../../analyses/nuclei/count';
import { BUNDLED_MODELS } from '../../nn/bundled-models';
import { listClasses } from '../../objects/columns';
import { rectangle } from '../../objects/geometry';
import { DEFAULT_SETTINGS, NOT_BEGUN } from '../../storage/run';
import { createLayer } from '../../storage/work';
import { addDrawing } from '../drawing/editing';
import { addLayer, getLayers, travel } from '../layers/store';
import { setCutoff } from '../nuclei/immunostain';
import { teachLayer, teachOwnClasses } from './actions';
import { markOrCorrect } from './correcting';
import { chooseClass, takeBackMark } from './store';

const { card } = BUNDLED_MODELS.find((model) => model.card.name === 'nuclei');
const getCount = () => countCells(getLayers()[0]);
const click = (row: number) => markOrCorrect([{ role: 'points', points: [placeNucleus(row)] }]);

beforeEach(() => {
  openBareSlide();
  const table = makeImmunostain(range(20).map((at) => ({ dab: at < 5 ? 0.6 : 0 })));
  const plan = { card, settings: DEFAULT_SETTINGS, mpp: 0.5, scope: null };
  const run = {
    ...plan,
    ...NOT_BEGUN,
    isComplete: true,
    tellsTumour: true,
    cutoff: { threshold: 0.3 },
  };
  addLayer({ ...createLayer('Nuclei', table), run });
});

test('clicks turn a cell negative, no tumour and positive, add a missed one, and a stroke takes cells out', async () => {
  await teachLayer(getLayers()[0]);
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
  markOrCorrect([{ role: 'line', points: [placeNucleus(17), placeNucleus(19)] }]);
  expect(getCount().total).toBeLessThanOrEqual(18);
  expect(getCount().corrected).toBe(5);
});

test('drawings, marks and thresholds are undone in the order that they were made', async () => {
  await addDrawing(rectangle({ x: 500, y: 500, width: 50, height: 50 }), false);
  await teachLayer(getLayers()[0]);
  click(0);
  for (const threshold of [0.7, 0.8]) setCutoff(getLayers()[0], { threshold, isFixed: true });
  const states = range(3).map(() => {
    travel('undo');
    return [getCount().positive, getLayers().length];
  });
  expect(states).toEqual([
    [4, 2],
    [5, 2],
    [5, 1],
  ]);
});

test('a mark that is taken back takes its classes with it', () => {
  teachOwnClasses(getLayers()[0]);
  const listNames = () => new Set(listClasses(getLayers()[1].table).map(({ name }) => name));
  click(0);
  chooseClass(1);
  click(10);
  expect(listNames()).toEqual(new Set(['Tumor', 'Stroma']));
  takeBackMark();
  expect(listNames()).not.toContain('Stroma');
});

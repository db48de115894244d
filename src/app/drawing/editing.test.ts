import { beforeEach, expect, test } from 'vitest';
import { openBareSlide } from '../../../e2e/support/session';
import { rectangle } from '../../objects/geometry';
import { classNamed } from '../../objects/slide-object';
import { objectsOf } from '../../objects/table';
import { getLayers, restyle, travel } from '../layers/store';
import { useNotices } from '../notices/store';
import { setJob } from '../runs/jobs';
import { useSelection } from '../selection/store';
import {
  addDrawing,
  classifySelection,
  deleteSelection,
  nameSelection,
  reshapeSelection,
  setPixelSize,
} from './editing';

const square = (side: number) => rectangle({ x: 0, y: 0, width: side, height: side });
const listDrawings = () => getLayers().flatMap(({ table }) => [...objectsOf(table)]);

beforeEach(async () => {
  openBareSlide();
  await addDrawing(square(100), false);
});

test('a drawing is measured in µm, and becomes the region', () => {
  expect(listDrawings()).toMatchObject([{ measurements: { area: 2500, perimeter: 200 } }]);
  expect(useSelection.getState().region).toEqual(square(100));
});

test('each edit is one step of undo, which leaves the style alone', async () => {
  nameSelection('Margin');
  classifySelection(classNamed('Stroma'));
  await reshapeSelection(square(200));
  restyle(getLayers()[0], { opacity: 0.3 });
  expect(listDrawings()).toMatchObject([
    { texts: { name: 'Margin' }, class: { name: 'Stroma' }, measurements: { area: 10_000 } },
  ]);
  travel('undo');
  travel('undo');
  expect(listDrawings()).toMatchObject([{ class: undefined, measurements: { area: 2500 } }]);
  expect(getLayers()[0].style.opacity).toBe(0.3);
  travel('redo');
  expect(listDrawings()[0].class.name).toBe('Stroma');
});

test('a new pixel size also holds for what undo brings back', () => {
  deleteSelection();
  expect(useSelection.getState()).toMatchObject({ selection: null, region: null });
  setPixelSize(1);
  travel('undo');
  expect(listDrawings()[0].measurements.area).toBe(10_000);
});

test('a layer that a job is filling is not edited', () => {
  setJob(getLayers()[0].id, { cancel() {}, secondsLeft: null });
  deleteSelection();
  expect(listDrawings()).toHaveLength(1);
  expect(useNotices.getState().notices.at(-1).text).toMatch('once its analysis has ended');
});

test('the next slide inherits no layer, selection or history', () => {
  deleteSelection();
  openBareSlide();
  travel('undo');
  expect(getLayers()).toEqual([]);
  expect(useSelection.getState().selection).toBeNull();
});

import { beforeEach, expect, test } from 'vitest';
import { openBareSlide } from '../../../e2e/support/session';
import { buildChunks } from '../../objects/chunk-builder';
import { rectangle } from '../../objects/geometry';
import { query } from '../../objects/query';
import { classNamed } from '../../objects/slide-object';
import { objectsOf } from '../../objects/table';
import { createLayer } from '../../storage/work';
import { addLayer, getLayers, restyle, travel } from '../layers/store';
import { useNotices } from '../notices/store';
import { setJob } from '../runs/jobs';
import { select, useSelection } from '../selection/store';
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

test("imported sizes follow the shape and the pixel size, under QuPath's names too", async () => {
  const measurements = {
    'Area µm^2': 2500,
    'Perimeter px': 400,
    area_mm2: 0.0025,
    'Nucleus: Area': 7,
    score: 3,
  };
  const layer = createLayer(
    'QuPath',
    buildChunks([{ type: 'annotation', geometry: square(100), measurements }]),
  );
  addLayer(layer);
  await select(layer, query(layer.table));
  await reshapeSelection(square(200));
  expect(listDrawings()[1].measurements).toEqual({
    ...measurements,
    'Area µm^2': 10_000,
    'Perimeter px': 800,
    area_mm2: 0.01,
  });
  setPixelSize(1);
  expect(listDrawings()[1].measurements).toMatchObject({
    'Area µm^2': 40_000,
    'Perimeter px': 800,
    score: 3,
  });
});

test("a new pixel size renews a project's drawings, and leaves a number that only shares a size's name", () => {
  const measurements = { area: 2500, length: 12 };
  addLayer(
    createLayer(
      'Theirs',
      buildChunks([{ type: 'annotation', geometry: square(100), measurements }]),
    ),
  );
  setPixelSize(1);
  expect(listDrawings()[1].measurements).toEqual({ area: 10_000, length: 12 });
});

import { beforeEach, expect, test } from 'vitest';
import { openBareSlide } from '../../../e2e/support/bare-slide';
import { buildChunks } from '../../objects/chunk-builder';
import { rectangle } from '../../objects/geometry';
import { query } from '../../objects/query';
import { classNamed } from '../../objects/slide-object';
import { objectsOf } from '../../objects/table';
import { createLayer } from '../../storage/work';
import { useNotices } from '../page/notices';
import {
  addDrawing,
  classifySelection,
  deleteSelection,
  reshapeSelection,
  writeOnSelection,
} from './editing';
import { travel } from './history';
import { beginJob } from './jobs';
import { addLayer, restyle } from './layers';
import { setPixelSize } from './pixel-size';
import { select } from './selection';
import type { SlideDocument } from './slide-document';

const square = (side: number) => rectangle({ x: 0, y: 0, width: side, height: side });
const listDrawings = () => doc.layers.flatMap(({ table }) => [...objectsOf(table)]);

let doc: SlideDocument;

beforeEach(async () => {
  doc = await openBareSlide();
  await addDrawing(doc, square(100));
});

test('a drawing is measured in µm, and becomes the region', () => {
  expect(listDrawings()).toMatchObject([{ measurements: { area: 2500, perimeter: 200 } }]);
  expect(doc.region).toEqual(square(100));
});

test('each edit is one step of undo, which leaves the style alone', async () => {
  writeOnSelection(doc, 'name', 'Margin');
  classifySelection(doc, classNamed('Stroma'));
  await reshapeSelection(doc, square(200));
  restyle(doc, doc.layers[0], { opacity: 0.3 });
  expect(listDrawings()).toMatchObject([
    { texts: { name: 'Margin' }, class: { name: 'Stroma' }, measurements: { area: 10_000 } },
  ]);
  travel(doc, 'undo');
  travel(doc, 'undo');
  expect(listDrawings()).toMatchObject([{ class: undefined, measurements: { area: 2500 } }]);
  expect(doc.layers[0].style.opacity).toBe(0.3);
  travel(doc, 'redo');
  expect(listDrawings()[0].class.name).toBe('Stroma');
});

test('a new pixel size also holds for what undo brings back', () => {
  deleteSelection(doc);
  expect(doc).toMatchObject({ selection: null, region: null });
  setPixelSize(doc, 1);
  travel(doc, 'undo');
  expect(listDrawings()[0].measurements.area).toBe(10_000);
});

test('a layer that a job is filling is not edited', () => {
  beginJob(doc, doc.layers[0].id);
  deleteSelection(doc);
  expect(listDrawings()).toHaveLength(1);
  expect(useNotices.getState().notices.at(-1).text).toMatch('once its analysis has ended');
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
  addLayer(doc, layer);
  await select(doc, layer, query(layer.table));
  await reshapeSelection(doc, square(200));
  expect(listDrawings()[1].measurements).toEqual({
    ...measurements,
    'Area µm^2': 10_000,
    'Perimeter px': 800,
    area_mm2: 0.01,
  });
  setPixelSize(doc, 1);
  expect(listDrawings()[1].measurements).toMatchObject({
    'Area µm^2': 40_000,
    'Perimeter px': 800,
    score: 3,
  });
});

test("a new pixel size renews a project's drawings, and leaves a number that only shares a size's name", () => {
  const measurements = { area: 2500, length: 12 };
  addLayer(
    doc,
    createLayer(
      'Theirs',
      buildChunks([{ type: 'annotation', geometry: square(100), measurements }]),
    ),
  );
  setPixelSize(doc, 1);
  expect(listDrawings()[1].measurements).toEqual({ area: 10_000, length: 12 });
});

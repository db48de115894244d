import { beforeEach, expect, test, vi } from 'vitest';
import { openBareSlide } from '../../../e2e/support/bare-slide';
import { rectangle } from '../../objects/geometry';
import { patchTable } from '../../objects/patch-table';
import { objectsOf } from '../../objects/table';
import { createLayer, findRegions } from '../../storage/work';
import { deleteSelection, reshapeSelection } from './editing';
import { removeLayer, travel } from './history';
import { addLayer } from './layers';
import {
  addRegions,
  discardEdits,
  findCurrent,
  keyRegion,
  renewRegions,
  tickRegion,
} from './regions';
import { select } from './selection';
import type { SlideDocument } from './slide-document';
import { stepToNextRegion } from './stepping';

const VALUES = [0, 0.7, 0.7, 0, 0, 1, 1, 1, 0, 0, 0.3, 0.3, 0];
const heatmap = createLayer(
  'Mine',
  patchTable(
    VALUES.map((_, at) => ({ x: 100 * at, y: 0, width: 100, height: 100 })),
    { probability: Float32Array.from(VALUES) },
  ),
  { colorBy: 'probability' },
);

const getRegions = () => findRegions(heatmap, doc.layers);
const listPeaks = () =>
  [...objectsOf(getRegions().table)].map(({ measurements }) => measurements.peak);

async function reshapeFirst() {
  const regions = getRegions();
  await select(doc, regions, new Map([[regions.table[0], [0]]]));
  await reshapeSelection(doc, rectangle({ x: 900, y: 0, width: 400, height: 300 }));
}

let doc: SlideDocument;

beforeEach(async () => {
  doc = await openBareSlide();
  addLayer(doc, heatmap);
  await addRegions(doc, heatmap);
});

test('of two moves of the slider, the later one holds', async () => {
  expect(listPeaks()).toEqual([1, 0.7]);
  await Promise.all([renewRegions(doc, heatmap.id, 0.9), renewRegions(doc, heatmap.id, 0.2)]);
  expect(listPeaks()).toEqual([1, 0.7, 0.3]);
});

test('a step ticks off the region before, until none is left', () => {
  const steps = [1, 2, 3].map(() => {
    stepToNextRegion(doc);
    return [findCurrent(getRegions(), doc.selection), getRegions().reviewed?.length ?? 0];
  });
  expect(steps).toEqual([
    [0, 0],
    [1, 1],
    [-1, 2],
  ]);
});

test('a reshaped region is measured again, and only a step that can be undone discards it', async () => {
  await reshapeFirst();
  const [edited] = objectsOf(getRegions().table);
  expect(edited.measurements).toEqual({
    area: 30_000,
    area_mm2: 0.03,
    diameter_mm: 0.25,
    peak: 0.3,
  });
  await renewRegions(doc, heatmap.id, 0.9);
  expect(listPeaks()).toEqual([0.3, 0.7]);
  await discardEdits(doc, heatmap, getRegions());
  expect(listPeaks()).toEqual([1, 0.7]);
  travel(doc, 'undo');
  await renewRegions(doc, heatmap.id, 0.9);
  expect(listPeaks()).toEqual([0.3, 0.7]);
});

test('regions go and come back with their heatmap, and stay once they are edited', async () => {
  removeLayer(doc, heatmap);
  expect(doc.layers).toEqual([]);
  travel(doc, 'undo');
  expect(doc.layers).toHaveLength(2);
  travel(doc, 'redo');
  expect(doc.layers).toEqual([]);
  travel(doc, 'undo');
  await reshapeFirst();
  removeLayer(doc, heatmap);
  expect(doc.layers).toMatchObject([{ name: 'Mine regions' }]);
});

test('deleting the region under review ticks off no other', async () => {
  stepToNextRegion(doc);
  await select(doc, getRegions(), new Map([[getRegions().table[0], [0]]]));
  deleteSelection(doc);
  stepToNextRegion(doc);
  expect([findCurrent(getRegions(), doc.selection), getRegions().reviewed]).toEqual([0, undefined]);
});

test('regions follow the patches that are deleted, and brought back', async () => {
  await select(doc, heatmap, new Map([[heatmap.table[0], [5, 6, 7]]]));
  deleteSelection(doc);
  await vi.waitFor(() => expect(listPeaks()).toEqual([0.7]));
  travel(doc, 'undo');
  await vi.waitFor(() => expect(listPeaks()).toEqual([1, 0.7]));
});

test('Delete takes the region that a step has gone to, and a reshaped one keeps its tick', async () => {
  const isTicked = (row: number) => {
    const { table, reviewed } = getRegions();
    return reviewed.includes(keyRegion({ chunk: table[0], row }));
  };
  tickRegion(doc, getRegions(), { chunk: getRegions().table[0], row: 0 }, true);
  await reshapeFirst();
  expect(isTicked(0)).toBe(true);
  stepToNextRegion(doc);
  deleteSelection(doc);
  expect(listPeaks()).toEqual([0.3]);
});

import { beforeEach, expect, test, vi } from 'vitest';
import { openBareSlide } from '../../../e2e/support/session';
import { rectangle } from '../../objects/geometry';
import { patchTable } from '../../objects/patch-table';
import { objectsOf } from '../../objects/table';
import { createLayer } from '../../storage/work';
import { deleteSelection, reshapeSelection } from '../drawing/editing';
import { addLayer, findRegions, getLayers, removeLayer, travel } from '../layers/store';
import { select } from '../selection/store';
import {
  addRegions,
  discardEdits,
  findCurrent,
  keyRegion,
  renewRegions,
  stepToNextRegion,
  tickRegion,
} from './actions';

const VALUES = [0, 0.7, 0.7, 0, 0, 1, 1, 1, 0, 0, 0.3, 0.3, 0];
const heatmap = createLayer(
  'Mine',
  patchTable(
    VALUES.map((_, at) => ({ x: 100 * at, y: 0, width: 100, height: 100 })),
    { probability: Float32Array.from(VALUES) },
  ),
  { colorBy: 'probability' },
);

const listPeaks = () =>
  [...objectsOf(findRegions(heatmap).table)].map(({ measurements }) => measurements.peak);

async function reshapeFirst() {
  const regions = findRegions(heatmap);
  await select(regions, new Map([[regions.table[0], [0]]]));
  await reshapeSelection(rectangle({ x: 900, y: 0, width: 400, height: 300 }));
}

beforeEach(async () => {
  openBareSlide();
  addLayer(heatmap);
  await addRegions(heatmap);
});

test('of two moves of the slider, the later one holds', async () => {
  expect(listPeaks()).toEqual([1, 0.7]);
  await Promise.all([renewRegions(heatmap.id, 0.9), renewRegions(heatmap.id, 0.2)]);
  expect(listPeaks()).toEqual([1, 0.7, 0.3]);
});

test('a step ticks off the region before, until none is left', () => {
  const steps = [1, 2, 3].map(() => {
    stepToNextRegion();
    return [findCurrent(findRegions(heatmap)), findRegions(heatmap).reviewed?.length ?? 0];
  });
  expect(steps).toEqual([
    [0, 0],
    [1, 1],
    [-1, 2],
  ]);
});

test('a reshaped region is measured again, and only a step that can be undone discards it', async () => {
  await reshapeFirst();
  const [edited] = objectsOf(findRegions(heatmap).table);
  expect(edited.measurements).toEqual({
    area: 30_000,
    area_mm2: 0.03,
    diameter_mm: 0.25,
    peak: 0.3,
  });
  await renewRegions(heatmap.id, 0.9);
  expect(listPeaks()).toEqual([0.3, 0.7]);
  await discardEdits(heatmap, findRegions(heatmap));
  expect(listPeaks()).toEqual([1, 0.7]);
  travel('undo');
  await renewRegions(heatmap.id, 0.9);
  expect(listPeaks()).toEqual([0.3, 0.7]);
});

test('regions go and come back with their heatmap, and stay once they are edited', async () => {
  removeLayer(heatmap);
  expect(getLayers()).toEqual([]);
  travel('undo');
  expect(getLayers()).toHaveLength(2);
  travel('redo');
  expect(getLayers()).toEqual([]);
  travel('undo');
  await reshapeFirst();
  removeLayer(heatmap);
  expect(getLayers()).toMatchObject([{ name: 'Mine regions' }]);
});

test('deleting the region under review ticks off no other', async () => {
  stepToNextRegion();
  await select(findRegions(heatmap), new Map([[findRegions(heatmap).table[0], [0]]]));
  deleteSelection();
  stepToNextRegion();
  expect([findCurrent(findRegions(heatmap)), findRegions(heatmap).reviewed]).toEqual([
    0,
    undefined,
  ]);
});

test('regions follow the patches that are deleted, and brought back', async () => {
  await select(heatmap, new Map([[heatmap.table[0], [5, 6, 7]]]));
  deleteSelection();
  await vi.waitFor(() => expect(listPeaks()).toEqual([0.7]));
  travel('undo');
  await vi.waitFor(() => expect(listPeaks()).toEqual([1, 0.7]));
});

test('Delete takes the region that a step has gone to, and a reshaped one keeps its tick', async () => {
  const isTicked = (row: number) => {
    const { table, reviewed } = findRegions(heatmap);
    return reviewed.includes(keyRegion({ chunk: table[0], row }));
  };
  tickRegion(findRegions(heatmap), { chunk: findRegions(heatmap).table[0], row: 0 }, true);
  await reshapeFirst();
  expect(isTicked(0)).toBe(true);
  stepToNextRegion();
  deleteSelection();
  expect(listPeaks()).toEqual([0.3]);
});

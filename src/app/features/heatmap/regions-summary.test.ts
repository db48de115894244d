import { beforeEach, expect, test } from 'vitest';
import { openBareSlide } from '../../../../e2e/support/bare-slide';
import { patchTable } from '../../../objects/patch-table';
import { COMMENT, classNamed } from '../../../objects/slide-object';
import { createLayer, findRegions } from '../../../storage/work';
import { classifySelection, deleteSelection, writeOnSelection } from '../../document/editing';
import { travel } from '../../document/history';
import { addLayer } from '../../document/layers';
import { addRegions } from '../../document/regions';
import { select } from '../../document/selection';
import type { SlideDocument } from '../../document/slide-document';
import { summariseRegions } from './regions-summary';

const VALUES = [0, 1, 1, 0, 0, 1, 1, 1, 0];
const heatmap = createLayer(
  'Mine',
  patchTable(
    VALUES.map((_, at) => ({ x: 100 * at, y: 0, width: 100, height: 100 })),
    { probability: Float32Array.from(VALUES) },
  ),
  { colorBy: 'probability' },
);

let doc: SlideDocument;
const getRegions = () => findRegions(heatmap, doc.layers);
const summarise = () => summariseRegions(doc, heatmap, getRegions());
const selectFirst = () => select(doc, getRegions(), new Map([[getRegions().table[0], [0]]]));

beforeEach(async () => {
  doc = await openBareSlide();
  addLayer(doc, heatmap);
  await addRegions(doc, heatmap);
});

test('regions that were deleted are said to be, until that is undone', async () => {
  for (const _ of [1, 2]) {
    await selectFirst();
    deleteSelection(doc);
  }
  expect(summarise()).toEqual({ count: 0, notes: ['2 regions were removed by hand.'] });
  travel(doc, 'undo');
  expect(summarise().notes).toContain('One region was removed by hand.');
  travel(doc, 'undo');
  expect(summarise()).toMatchObject({ count: 2, notes: [] });
});

test('a region that is classed as benign leaves the area', async () => {
  const readArea = () => Number(/([\d.]+) mm²/.exec(summarise().totals)[1]);
  const before = readArea();
  await selectFirst();
  classifySelection(doc, classNamed('Benign'));
  expect(summarise().count).toBe(1);
  expect(summarise().notes).toContain('One region is classed otherwise, and does not count.');
  expect(readArea()).toBeLessThan(before / 2);
});

test('a comment is no edit of the outlines, and a carcinoma still counts', async () => {
  await selectFirst();
  writeOnSelection(doc, COMMENT, 'Look here');
  expect(summarise()).toMatchObject({ count: 2, notes: [] });
  classifySelection(doc, classNamed('Invasive carcinoma'));
  expect(summarise()).toMatchObject({ count: 2, notes: ['The outlines were edited by hand.'] });
  travel(doc, 'undo');
  expect(summarise().notes).toEqual([]);
});

import { range } from 'd3-array';
import { beforeEach, expect, test, vi } from 'vitest';
import { openBareSlide } from '../../../../e2e/support/bare-slide';
import { describeStripes } from '../../../../e2e/support/striped-tissue';
import { heatmap } from '../../../analyses/heatmap/heatmap';
import { writeHeadline } from '../../../analyses/heatmap/verdict';
import { outlineRegions } from '../../../analyses/regions/outline';
import { rectangle } from '../../../objects/geometry';
import { patchTable } from '../../../objects/patch-table';
import { locate } from '../../../objects/predicates';
import { query } from '../../../objects/query';
import { COMMENT, classNamed } from '../../../objects/slide-object';
import { objectsOf } from '../../../objects/table';
import { boxAt } from '../../../slide/box';
import { findRegions } from '../../../storage/work';
import { fillLayer, finishJob } from '../../../workers/run-job';
import {
  classifySelection,
  deleteSelection,
  replaceSelection,
  writeOnSelection,
} from '../../document/editing';
import { travel } from '../../document/history';
import { closeDocument } from '../../document/opening';
import { renewRegions } from '../../document/regions';
import { startAnalysis } from '../../document/runs';
import { chooseTool, select } from '../../document/selection';
import type { SlideDocument } from '../../document/slide-document';
import { getChosenModel } from '../../page/library';
import { beginCorrecting, markAfterFinding } from './find-tumour';
import { addClass, getTeaching, renameClass } from './lesson';

vi.mock('../../../workers/run-job');

const { card } = getChosenModel(heatmap);
const getMap = () => doc.layers.find(({ run }) => run);
const getRegions = () => findRegions(getMap(), doc.layers);
const listStripes = (name = 'Tumor') =>
  range(6).filter((stripe) =>
    [...objectsOf(getRegions().table)].some(
      (region) =>
        region.class.name === name &&
        locate([200 * stripe + 100, 50], region.geometry) === 'inside',
    ),
  );
const click = (stripe: number, isOpposite = false) =>
  doc.lesson.takeShape([{ role: 'points', points: [[200 * stripe + 100, 200]] }], isOpposite);
const expectStripes = (stripes: number[], name?: string) =>
  vi.waitFor(() => expect(listStripes(name)).toEqual(stripes));

let doc: SlideDocument;

// The model has taken the second stripe, and nothing else, for tumour.
beforeEach(async () => {
  doc = await openBareSlide();
  markAfterFinding(doc, doc.signal);
  const boxes = range(48).map((at) => ({
    x: 100 * (at % 12),
    y: 100 * Math.floor(at / 12),
    width: 100,
    height: 100,
  }));
  const table = patchTable(boxes, {
    probability: Float32Array.from(boxes, ({ x }) => (x >= 200 && x < 400 ? 0.9 : 0.1)),
  });
  const outlining = {
    measurement: 'probability',
    threshold: 0.7,
    minAreaPx: 0,
    className: 'Tumor',
  };
  const companions = [
    { role: 'regions', table: await outlineRegions(table, outlining, undefined, 0.5), outlining },
  ];
  vi.mocked(fillLayer).mockImplementation(async function* ({ run }) {
    yield { table, run: { ...run, isComplete: true, regionCount: 1 }, companions };
  });
  vi.mocked(finishJob).mockResolvedValue(describeStripes());
  await startAnalysis(doc, { card, files: {} }, 'slide');
});

test('clicks spread to like tissue, count from the start, and are undone one by one', async () => {
  click(0);
  click(1, true);
  await expectStripes([0, 3]);
  expect(writeHeadline(getMap().run, 2)).toBe('2 regions, corrected by 2 marks');
  travel(doc, 'undo');
  travel(doc, 'undo');
  expect([listStripes(), getMap().run.lesson, getMap().style.colorBy]).toEqual([
    [1],
    undefined,
    'probability',
  ]);
  click(0);
  await vi.waitFor(() => expect(listStripes()).toEqual(expect.arrayContaining([0, 3])));
  expect(getMap().run.lesson.marks).toHaveLength(1);
});

test('a third class is another kind of click, and all marks outlast a reload', async () => {
  click(0);
  click(1, true);
  await expectStripes([0, 3]);
  addClass(doc);
  renameClass(doc, 2, 'Necrosis');
  click(2);
  await expectStripes([2, 5], 'Necrosis');
  await closeDocument(doc);
  doc = await openBareSlide({ fingerprint: doc.slide.fingerprint });
  await beginCorrecting(doc, getMap());
  click(4);
  await vi.waitFor(() => expect(listStripes()).toEqual(expect.arrayContaining([0, 3])));
  expect([listStripes('Necrosis'), getMap().run.lesson.marks.length]).toEqual([[2, 5], 4]);
});

test('what was erased and named by hand outlasts the next click', async () => {
  click(0);
  click(1, true);
  await expectStripes([0, 3]);
  chooseTool(doc, { gesture: 'stroke' });
  expect(doc.lesson).toBeNull();
  await select(
    doc,
    getRegions(),
    query(getRegions().table, { place: { predicate: 'intersects', region: boxAt([700, 50]) } }),
  );
  writeOnSelection(doc, 'name', 'Nodule');
  replaceSelection(doc, [rectangle({ x: 600, y: 100, width: 200, height: 300 })]);
  const edited = getRegions().table;
  await beginCorrecting(doc, getMap());
  click(3);
  await vi.waitFor(() => expect(getRegions().table).not.toBe(edited));
  expect(listStripes()).not.toContain(3);
  expect([...objectsOf(getRegions().table)].map(({ texts }) => texts.name)).toContain('Nodule');
});

async function selectStripe(stripe: number) {
  const place = { predicate: 'intersects', region: boxAt([200 * stripe + 100, 50]) };
  await select(doc, getRegions(), query(getRegions().table, { place }));
}
const waitForTissue = () => vi.waitFor(() => expect(getTeaching(doc)).not.toBeNull());

test('a click that waits can be undone, outlasts a reload, and then gets its own outlines', async () => {
  vi.mocked(finishJob).mockReturnValueOnce(new Promise(() => {}));
  await closeDocument(doc);
  doc = await openBareSlide({ fingerprint: doc.slide.fingerprint });
  void beginCorrecting(doc, getMap());
  for (const [stripe, isOpposite] of [
    [0, false],
    [1, true],
    [2, false],
  ])
    click(stripe, isOpposite);
  travel(doc, 'undo');
  await closeDocument(doc);
  doc = await openBareSlide({ fingerprint: doc.slide.fingerprint });
  markAfterFinding(doc, doc.signal);
  await expectStripes([0, 3]);
  travel(doc, 'undo');
  expect(listStripes()).toEqual(expect.arrayContaining([0, 1, 3]));
  expect(doc.undo.map(({ isJoined }) => isJoined)).toEqual([undefined, true]);
});

test('the first click starts from the regions of the threshold as it is then', async () => {
  await waitForTissue();
  await renewRegions(doc, getMap().id, 0.95);
  click(0, true);
  await vi.waitFor(() => expect(getMap().run.lesson).toBeDefined());
  expect(Math.max(...getTeaching(doc).material.places.guess)).toBeLessThan(0.4);
});

test('a deleted region stays deleted through a new class, and one of another class teaches nothing', async () => {
  click(0);
  click(1, true);
  await expectStripes([0, 3]);
  await selectStripe(0);
  classifySelection(doc, classNamed('DCIS'));
  const classed = getRegions().table;
  click(4, true);
  await vi.waitFor(() => expect(getRegions().table).not.toBe(classed));
  expect([listStripes(), listStripes('DCIS'), getMap().run.lesson.marks.length]).toEqual([
    [3],
    [0],
    3,
  ]);
  await selectStripe(3);
  deleteSelection(doc);
  const deleted = getRegions().table;
  addClass(doc);
  await vi.waitFor(() => expect(getRegions().table).not.toBe(deleted));
  expect(listStripes()).toEqual([]);
});

test('a comment on a region that has no name of its own outlasts the next click', async () => {
  click(0);
  click(1, true);
  await expectStripes([0, 3]);
  chooseTool(doc, { gesture: 'stroke' });
  await select(
    doc,
    getRegions(),
    query(getRegions().table, { place: { predicate: 'intersects', region: boxAt([700, 50]) } }),
  );
  writeOnSelection(doc, COMMENT, 'Perineural');
  const before = getRegions().table;
  await beginCorrecting(doc, getMap());
  click(3);
  await vi.waitFor(() => expect(getRegions().table).not.toBe(before));
  expect([...objectsOf(getRegions().table)].flatMap(({ texts }) => texts[COMMENT] ?? [])).toEqual([
    'Perineural',
  ]);
});

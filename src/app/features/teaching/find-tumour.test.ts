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
import { objectsOf } from '../../../objects/table';
import { boxAt } from '../../../slide/box';
import { findRegions } from '../../../storage/work';
import { fillLayer, finishJob } from '../../../workers/run-job';
import { nameSelection, replaceSelection } from '../../document/editing';
import { travel } from '../../document/history';
import { closeDocument } from '../../document/opening';
import { startAnalysis } from '../../document/runs';
import { chooseTool, select } from '../../document/selection';
import type { SlideDocument } from '../../document/slide-document';
import { getChosenModel } from '../../page/library';
import { beginCorrecting, markAfterFinding } from './find-tumour';
import { addClass, renameClass } from './lesson';

vi.mock('../../../workers/run-job');

const { card } = getChosenModel(heatmap);
const getRegions = () => findRegions(doc.layers[0], doc.layers);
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
  expect(writeHeadline(doc.layers[0].run, 2)).toBe('2 regions, corrected by 2 marks');
  travel(doc, 'undo');
  travel(doc, 'undo');
  expect([listStripes(), doc.layers[0].run.lesson, doc.layers[0].style.colorBy]).toEqual([
    [1],
    undefined,
    'probability',
  ]);
  click(0);
  await vi.waitFor(() => expect(listStripes()).toEqual(expect.arrayContaining([0, 3])));
  expect(doc.layers[0].run.lesson.marks).toHaveLength(1);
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
  await beginCorrecting(doc, doc.layers[0]);
  click(4);
  await vi.waitFor(() => expect(listStripes()).toEqual(expect.arrayContaining([0, 3])));
  expect([listStripes('Necrosis'), doc.layers[0].run.lesson.marks.length]).toEqual([[2, 5], 4]);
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
  nameSelection(doc, 'Nodule');
  replaceSelection(doc, [rectangle({ x: 600, y: 100, width: 200, height: 300 })]);
  const edited = getRegions().table;
  await beginCorrecting(doc, doc.layers[0]);
  click(3);
  await vi.waitFor(() => expect(getRegions().table).not.toBe(edited));
  expect(listStripes()).not.toContain(3);
  expect([...objectsOf(getRegions().table)].map(({ texts }) => texts.name)).toContain('Nodule');
});

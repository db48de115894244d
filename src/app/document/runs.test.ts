import { beforeEach, expect, test, vi } from 'vitest';
import { openBareSlide } from '../../../e2e/support/bare-slide';
import { keepEdits } from '../../analyses/bags/kept-edits';
import { isOutOfDate } from '../../analyses/plan';
import { applyUpdate, createResultLayer } from '../../analyses/result';
import { rectangle } from '../../objects/geometry';
import { patchTable } from '../../objects/patch-table';
import { classNamed } from '../../objects/slide-object';
import { countObjects, objectsOf } from '../../objects/table';
import { fillLayer } from '../../workers/run-job';
import { useDialog } from '../page/dialog';
import { getModels } from '../page/library';
import { useNotices } from '../page/notices';
import { addDrawing, classifySelection, deleteSelection } from './editing';
import { removeLayer } from './history';
import { beginJob } from './jobs';
import { addLayer } from './layers';
import { addMaskStep } from './mask';
import { getCircumstances, planHere } from './planning';
import { resumeAnalysis, startAnalysis } from './runs';
import { select } from './selection';
import type { SlideDocument } from './slide-document';

vi.mock('../../workers/run-job');

const BOX = { x: 0, y: 0, width: 100, height: 100 };
const model = getModels().find(({ card }) => card.name === 'breast-idc');
const listErrors = () => useNotices.getState().notices.map(({ text }) => text);

/** In place of the worker: a job that finds one patch, does `meanwhile`, and finds another. */
function playJob(meanwhile = () => {}) {
  vi.mocked(fillLayer).mockImplementation(async function* (layer) {
    const half = applyUpdate(layer, { append: patchTable([BOX]), progress: { done: 1, total: 2 } });
    yield half;
    meanwhile();
    const whole = applyUpdate(half, { append: patchTable([BOX]) });
    yield { ...whole, run: { ...whole.run, isComplete: true } };
  });
}

const cancel = () => Object.values(doc.jobs)[0].cancel();

let doc: SlideDocument;

beforeEach(async () => {
  doc = await openBareSlide();
  playJob();
});

test('a run on the selection fills a layer, and leaves no job behind', async () => {
  await addDrawing(doc, rectangle(BOX));
  const { name, table, run } = await startAnalysis(doc, model, 'selection');
  expect([name, countObjects(table)]).toEqual(['Heatmap', 2]);
  expect(run).toMatchObject({ isComplete: true, scope: rectangle(BOX), mpp: 0.5 });
  expect(doc.jobs).toEqual({});
});

test('a cancelled run keeps what it has, is no error, and resumes in its own layer', async () => {
  playJob(cancel);
  expect(await startAnalysis(doc, model, 'slide')).toBeUndefined();
  const [stopped] = doc.layers;
  expect([countObjects(stopped.table), listErrors()]).toEqual([1, []]);
  playJob();
  await resumeAnalysis(doc, stopped, stopped.run);
  expect(doc.layers).toMatchObject([{ id: stopped.id, run: { isComplete: true } }]);
});

test('after a change of mask it begins again in a new layer', async () => {
  playJob(cancel);
  await startAnalysis(doc, model, 'slide');
  const [stopped] = doc.layers;
  addMaskStep(doc, { kind: 'pen' });
  expect(isOutOfDate(stopped, getCircumstances(doc))).toBe(true);
  playJob();
  await resumeAnalysis(doc, stopped, stopped.run);
  const [kept, renewed] = doc.layers;
  expect(kept).toBe(stopped);
  expect(renewed.run.settings.maskSteps).toEqual([{ kind: 'tissue' }, { kind: 'pen' }]);
});

test('a layer that is removed under its job stays removed', async () => {
  playJob(() => removeLayer(doc, doc.layers[0]));
  await startAnalysis(doc, model, 'slide');
  expect(doc.layers).toEqual([]);
});

test('a missing pixel size is asked for, and nothing runs meanwhile', async () => {
  doc = await openBareSlide({ mpp: null });
  void startAnalysis(doc, model, 'slide');
  expect(useDialog.getState().dialog.name).toBe('pixel-size');
  expect(doc.layers).toEqual([]);
});

test('a job that fails at once says why, and leaves no empty layer', async () => {
  vi.mocked(fillLayer).mockImplementation(() => {
    throw new Error('a.svs: no tissue was found.');
  });
  await startAnalysis(doc, model, 'slide');
  expect([doc.layers, listErrors()]).toEqual([[], ['a.svs: no tissue was found.']]);
});

test('closing the slide ends its job, and no other', async () => {
  const other = beginJob(await openBareSlide(), 'layer');
  playJob(() => doc.dispose());
  expect(await startAnalysis(doc, model, 'slide')).toBeUndefined();
  expect([countObjects(doc.layers[0].table), other.signal.aborted]).toEqual([1, false]);
});

test('a resumed heatmap keeps the edits that were made to it', async () => {
  const makePatches = (...places: number[]) => patchTable(places.map((x) => ({ ...BOX, x })));
  const pickFirst = () => select(doc, doc.layers[0], new Map([[doc.layers[0].table[0], [0]]]));
  const begun = createResultLayer(planHere(doc, model, 'slide'), []);
  addLayer(doc, { ...begun, table: makePatches(0, 100) });
  await pickFirst();
  deleteSelection(doc);
  await pickFirst();
  classifySelection(doc, classNamed('Mine'));
  const whole = keepEdits(doc.layers[0])(makePatches(0, 100, 200), true);
  expect([...objectsOf(whole)].map((tile) => tile.class?.name)).toEqual(['Mine', undefined]);
});

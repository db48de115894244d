import { beforeEach, expect, test, vi } from 'vitest';
import { openBareSlide } from '../../../e2e/support/session';
import { applyUpdate } from '../../analyses/result';
import { rectangle } from '../../objects/geometry';
import { patchTable } from '../../objects/patch-table';
import { countObjects } from '../../objects/table';
import { fillLayer } from '../../workers/run-job';
import { useDialog } from '../dialogs/store';
import { addDrawing } from '../drawing/editing';
import { getLayers, removeLayer } from '../layers/store';
import { addMaskStep } from '../mask/actions';
import { getModels } from '../models/store';
import { useNotices } from '../notices/store';
import { resumeAnalysis, startAnalysis } from './actions';
import { useJobs } from './jobs';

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

const cancel = () => Object.values(useJobs.getState().jobs)[0].cancel();

beforeEach(() => {
  openBareSlide();
  playJob();
});

test('a run on the selection fills a layer, and leaves no job behind', async () => {
  await addDrawing(rectangle(BOX), false);
  const { name, table, run } = await startAnalysis(model, 'selection');
  expect([name, countObjects(table)]).toEqual(['Heatmap', 2]);
  expect(run).toMatchObject({ isComplete: true, scope: rectangle(BOX), mpp: 0.5 });
  expect(useJobs.getState().jobs).toEqual({});
});

test('a cancelled run keeps what it has, is no error, and resumes in its own layer', async () => {
  playJob(cancel);
  expect(await startAnalysis(model, 'slide')).toBeUndefined();
  const [stopped] = getLayers();
  expect([countObjects(stopped.table), listErrors()]).toEqual([1, []]);
  playJob();
  await resumeAnalysis(stopped, stopped.run);
  expect(getLayers()).toMatchObject([{ id: stopped.id, run: { isComplete: true } }]);
});

test('after a change of mask it begins again in a new layer', async () => {
  playJob(cancel);
  await startAnalysis(model, 'slide');
  const [stopped] = getLayers();
  addMaskStep({ kind: 'pen' });
  playJob();
  await resumeAnalysis(stopped, stopped.run);
  const [kept, renewed] = getLayers();
  expect(kept).toBe(stopped);
  expect(renewed.run.settings.maskSteps).toEqual([{ kind: 'tissue' }, { kind: 'pen' }]);
});

test('a layer that is removed under its job stays removed', async () => {
  playJob(() => removeLayer(getLayers()[0]));
  await startAnalysis(model, 'slide');
  expect(getLayers()).toEqual([]);
});

test('a missing pixel size is asked for, and nothing runs meanwhile', () => {
  openBareSlide(null);
  void startAnalysis(model, 'slide');
  expect(useDialog.getState().dialog.name).toBe('pixel-size');
  expect(getLayers()).toEqual([]);
});

test('a job that fails at once says why, and leaves no empty layer', async () => {
  vi.mocked(fillLayer).mockImplementation(() => {
    throw new Error('a.svs: no tissue was found.');
  });
  await startAnalysis(model, 'slide');
  expect([getLayers(), listErrors()]).toEqual([[], ['a.svs: no tissue was found.']]);
});

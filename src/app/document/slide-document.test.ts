import { expect, test } from 'vitest';
import { makeBareSlide, openBareSlide } from '../../../e2e/support/bare-slide';
import { rectangle } from '../../objects/geometry';
import { countObjects, objectsOf } from '../../objects/table';
import { useNotices } from '../page/notices';
import { addDrawing } from './editing';
import { travel } from './history';
import { beginJob } from './jobs';
import { closeDocument } from './opening';
import { getShown, showSlide } from './shown';
import type { SlideDocument } from './slide-document';

const draw = (doc: SlideDocument, x: number) =>
  addDrawing(doc, rectangle({ x, y: 0, width: 50, height: 50 }));
const reopen = ({ slide }: SlideDocument) => openBareSlide({ fingerprint: slide.fingerprint });
const listCounts = ({ layers }: SlideDocument) =>
  layers.map(({ name, table }) => `${name}: ${countObjects(table)}`);

test('two slides are edited at once, and closing one leaves the other as it is', async () => {
  const first = await openBareSlide();
  const second = await openBareSlide({ mpp: 1 });
  await draw(first, 0);
  await draw(second, 0);
  await draw(second, 100);
  travel(first, 'undo');
  travel(first, 'redo');
  const jobs = [first, second].map((doc) => beginJob(doc, 'layer'));
  expect([first.selection, second.selection.layerId]).toEqual([null, second.layers[0].id]);

  await closeDocument(first);
  expect(jobs.map(({ signal }) => signal.aborted)).toEqual([true, false]);
  await expect(first.whileOpen(Promise.resolve())).rejects.toThrow('aborted');
  await draw(first, 200);
  travel(second, 'undo');
  await second.lastSave;
  expect(listCounts(await reopen(first))).toEqual(['Drawings: 1']);
  expect([...objectsOf((await reopen(second)).layers[0].table)]).toMatchObject([
    { measurements: { area: 2500 } },
  ]);
});

test('two tabs on one slide lose nothing of each other', async () => {
  const first = await openBareSlide();
  await draw(first, 0);
  await first.lastSave;
  const second = await reopen(first);
  await draw(second, 100);
  await second.lastSave;
  await draw(first, 200);
  await draw(first, 300);
  await first.lastSave;
  expect(useNotices.getState().notices.at(-1).text).toMatch('also changed in another tab');
  expect(listCounts(await reopen(first)).sort()).toEqual(['Drawings (copy): 3', 'Drawings: 2']);
});

test('of two slides shown in quick succession the first is closed', async () => {
  const [first, second] = await Promise.all([makeBareSlide(), makeBareSlide()].map(showSlide));
  expect([first.signal.aborted, getShown() === second]).toEqual([true, true]);
});

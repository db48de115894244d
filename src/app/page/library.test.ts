import 'fake-indexeddb/auto';
import { expect, test } from 'vitest';
import type { Listing } from '../../analyses/analysis';
import { heatmap } from '../../analyses/heatmap/heatmap';
import { nuclei } from '../../analyses/nuclei/nuclei';
import { assembleModel } from '../../nn/model';
import { listModels, saveModel } from '../../storage/model-library';
import {
  chooseModel,
  forgetOrganChoices,
  getChosenModel,
  getModels,
  importModel,
  loadModelLibrary,
  removeModel,
} from './library';

const makeModel = (name: string) =>
  assembleModel({ kind: 'mil', name, head: { file: 'h.pt' } }, [new File(['w'], 'h.pt')]);
const getChosen = (analysis: Listing) => getChosenModel(analysis).card.name;

test('an imported model is stored and chosen under its own button, until it is removed', async () => {
  const before = getChosen(heatmap);
  await importModel(makeModel('mine'), 'card.json');
  expect([getChosen(heatmap), getChosen(nuclei)]).toEqual(['mine', 'nuclei']);
  expect(await listModels()).toHaveLength(1);
  await removeModel('mine');
  expect([getChosen(heatmap), await listModels()]).toEqual([before, []]);
});

test("a bundled model's name cannot be taken", async () => {
  await expect(importModel(makeModel('nuclei'), 'card.json')).rejects.toThrow(
    'card.json: a bundled model is called "nuclei"',
  );
});

test('a model for one organ runs only by choice, and only on the slide that it was chosen for', async () => {
  const { card, files } = makeModel('kidney');
  await importModel({ card: { ...card, organ: 'kidney' }, files }, 'card.json');
  expect(getChosen(heatmap)).toBe('kidney');
  chooseModel(getModels().find(({ card }) => card.name === 'breast-idc'));
  expect(getChosen(heatmap)).toBe('breast-idc');
  forgetOrganChoices();
  expect(getChosen(heatmap)).toBe('tumour');
});

test('a stored model that was called tumour before the bundled one is kept, under another name', async () => {
  await saveModel(makeModel('tumour'));
  await loadModelLibrary();
  expect(getModels().map(({ card }) => card.name)).toEqual(
    expect.arrayContaining(['tumour', 'tumour (mine)']),
  );
  expect((await listModels()).map(({ card }) => card.name)).toContain('tumour (mine)');
});

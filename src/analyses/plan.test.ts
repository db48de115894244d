import { expect, test, vi } from 'vitest';
import { sumsBytesFast } from '#platform/machine';
import { BUNDLED_MODELS } from '../nn/bundled-models';
import { assembleModel } from '../nn/model';
import { rectangle } from '../objects/geometry';
import { patchTable } from '../objects/patch-table';
import { modelFingerprint, weightsFingerprint } from '../storage/fingerprint';
import { DEFAULT_SETTINGS, NOT_BEGUN } from '../storage/run';
import { createLayer } from '../storage/work';
import { getPlanKey, isOutOfDate, makePlan, prepareJob } from './plan';

vi.mock('#platform/machine', { spy: true });

const slide = { name: 'a.svs', width: 4000, height: 3000, mpp: 0.5 };
const BOX = { x: 0, y: 0, width: 500, height: 500 };
const findCard = (name: string) => BUNDLED_MODELS.find(({ card }) => card.name === name).card;

const plan = (name: string, { settings = {}, ...wish } = {}) =>
  makePlan({
    card: findCard(name),
    subject: { slide },
    mpp: 0.5,
    settings: { ...DEFAULT_SETTINGS, ...settings },
    ...wish,
  });

const finish = (name: string, wish = {}) => ({
  ...createLayer(name, patchTable([BOX])),
  run: { ...plan(name, wish), ...NOT_BEGUN, isComplete: true },
});

test('whatever changes a result changes its key', () => {
  const wishes = [
    {},
    { mpp: 0.25 },
    { scope: rectangle(BOX) },
    { settings: { mask: 'none' } },
    { settings: { maskSteps: [{ kind: 'otsu' }] } },
    { settings: { overlap: 0.75 } },
    { settings: { minTissueShare: 0.9 } },
    { settings: { isFast: true } },
    { subject: { slide, frame: { z: 1, t: 0 } } },
    { subject: { features: { fileName: 'a.h5' } } },
    { subject: { features: { fileName: 'a.h5', fingerprint: 'another file' } } },
    { card: findCard('encoder') },
    { weights: 'of another release' },
  ];
  expect(new Set(wishes.map((wish) => getPlanKey(plan('breast-idc', wish)))).size).toBe(
    wishes.length,
  );
});

test.each([
  ['breast-idc', { settings: { backend: 'wasm' } }],
  ['breast-idc', { settings: { overlap: 0.5, maskSteps: [{ kind: 'tissue' }] } }],
  ['breast-idc', { card: { ...findCard('breast-idc'), limits: 'Reworded.' } }],
  ['nuclei', { settings: { overlap: 0.75, minTissueShare: 0.9 } }],
])('what changes no result of %s leaves its key: %#', (name, wish) => {
  expect(getPlanKey(plan(name, wish))).toBe(getPlanKey(plan(name)));
});

test('an edit of the mask outdates a result, and no other layer or setting does', () => {
  const mask = createLayer('Drawings', patchTable([BOX]));
  const maskSteps = [{ kind: 'layer', layerId: mask.id, keeps: 'inside' }];
  const settings = { ...DEFAULT_SETTINGS, maskSteps };
  const made = finish('nuclei', { settings, layers: [mask] });
  const edited = { ...mask, table: patchTable([{ ...BOX, x: 9 }]) };
  const now = { mpp: 0.5, settings, layers: [mask, made] };
  expect(isOutOfDate(made, now)).toBe(false);
  expect(isOutOfDate(made, { ...now, settings: { ...settings, isFast: true } })).toBe(false);
  expect(isOutOfDate(made, { ...now, layers: [edited, made] })).toBe(true);
  expect(isOutOfDate(made, { ...now, mpp: 0.25 })).toBe(true);
});

test('another file of features under the same name outdates a result', () => {
  const features = { fileName: 'x.h5', fingerprint: 'first' };
  const made = finish('breast-idc', { subject: { features } });
  const now = { mpp: 0.5, settings: DEFAULT_SETTINGS, layers: [made] };
  const opened = [undefined, features, { ...features, fingerprint: 'second' }];
  expect(opened.map((each) => isOutOfDate(made, { ...now, features: each }))).toEqual([
    false,
    false,
    true,
  ]);
});

test('a model of cells depends on corrected nuclei, but not on those it would find itself', () => {
  const nuclei = finish('nuclei');
  const keyBeside = (...layers) => getPlanKey(plan('breast-cells', { layers }));
  expect(keyBeside(nuclei)).toBe(keyBeside());
  expect(keyBeside({ ...nuclei, isEdited: true })).not.toBe(keyBeside());
});

test('nuclei refuse a file of features, by its name', () => {
  expect(() => plan('nuclei', { subject: { features: { fileName: 'a.h5' } } })).toThrow(
    'a.h5: it holds features, and nuclei needs a slide.',
  );
});

const encoder = { file: 'e.onnx', mpp: 1, patchSizePx: 32 };
const assembleTrainedModel = (graph: string, weights: string) =>
  assembleModel({ kind: 'encoder', name: 'mine', encoder }, [
    new File([graph], 'e.onnx'),
    new File([weights], 'e.onnx.data'),
  ]);

test('a model that is replaced under the same card gets another key', async () => {
  async function findKey(weights: string) {
    const model = assembleTrainedModel('graph', weights);
    return getPlanKey(
      plan('encoder', { card: model.card, weights: await modelFingerprint(model) }),
    );
  }
  expect(await findKey('weights')).toBe(await findKey('weights'));
  expect(await findKey('retrained')).not.toBe(await findKey('weights'));
});

test('features are cached apart for each graph, set of weights and precision', async () => {
  const keys = await Promise.all([
    weightsFingerprint(assembleTrainedModel('graph', 'weights'), encoder, DEFAULT_SETTINGS),
    weightsFingerprint(assembleTrainedModel('other', 'weights'), encoder, DEFAULT_SETTINGS),
    weightsFingerprint(assembleTrainedModel('graph', 'retrained'), encoder, DEFAULT_SETTINGS),
    weightsFingerprint(assembleTrainedModel('graph', 'weights'), encoder, {
      ...DEFAULT_SETTINGS,
      isFast: true,
    }),
  ]);
  expect(new Set(keys).size).toBe(4);
});

test('classifiers that differ in one byte of a million are cached apart', async () => {
  const keys = [0, 1].map((value) => {
    const weights = new File([new Uint8Array(2 ** 20).fill(value, 50_000, 50_001)], 'e.onnx');
    const model = assembleModel({ kind: 'classifier', name: 'mine', network: encoder }, [weights]);
    return weightsFingerprint(model, encoder, DEFAULT_SETTINGS);
  });
  expect(await keys[0]).not.toBe(await keys[1]);
});

test('fast mode runs the narrow network, and no other run has it among its weights', () => {
  const model = BUNDLED_MODELS.find(({ card }) => card.name === 'nuclei');
  const use = (wish) =>
    prepareJob(plan('nuclei', wish), { input: undefined, model, library: [] }).model;
  const fast = { settings: { isFast: true } };
  expect(use(fast).card.network.file).toBe('network.narrow.onnx');
  expect(Object.keys(use(fast).files)).not.toContain('network.onnx');
  expect(use({}).card.network.file).toBe('network.onnx');
  expect(Object.keys(use({}).files)).not.toContain('network.narrow.onnx');
  // The fingerprints that version 1 stored are of these, in this order.
  const card = { ...model.card, narrow: undefined, immunostain: undefined };
  expect(Object.keys(use({ ...fast, card }).files)).toEqual(['network.onnx', 'network.int8.onnx']);
});

test('where 8 bits are quick, fast mode keeps the full network and its twin', () => {
  const model = BUNDLED_MODELS.find(({ card }) => card.name === 'nuclei');
  const fast = plan('nuclei', { settings: { isFast: true } });
  vi.mocked(sumsBytesFast).mockReturnValueOnce(true);
  const { card, files } = prepareJob(fast, { input: undefined, model, library: [] }).model;
  expect([card.network.file, card.int8]).toEqual(['network.onnx', 'network.int8.onnx']);
  expect(Object.keys(files)).toContain('network.int8.onnx');
});

test("a model of cells does not take the narrow network's nuclei", () => {
  const settings = { isFast: true };
  const model = BUNDLED_MODELS.find(({ card }) => card.name === 'breast-cells');
  const takeCells = (wish) => {
    const layers = [finish('nuclei', { settings, ...wish })];
    const given = { input: undefined, model, library: BUNDLED_MODELS, layers };
    return prepareJob(plan('breast-cells', { settings, layers }), given).cells;
  };
  expect(takeCells({})).toBeUndefined();
  expect(takeCells({ card: { ...findCard('nuclei'), narrow: undefined } })).toBeDefined();
});

import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { largestGap, openInNode } from '../../../e2e/support/onnx';
import { drawNoise, makeSeededFiles } from '../../../e2e/support/seeded';
import { readStateDict } from '../checkpoints/state-dict';
import { inputSideOf, pixelNetworkOf } from '../model';
import { makePublishedModel, readPublished } from '../published/published-model';
import { buildNetwork } from './build-network';

const LAYOUTS = JSON.parse(readFileSync('e2e/reference/layouts.json', 'utf8'));
const VIT = LAYOUTS["transformers' ViT"];
const CLASSIFIER = LAYOUTS["transformers' ViT classifier"];

const load = async (layout, answers = layout.answers) =>
  makePublishedModel(await readPublished('mine', makeSeededFiles(layout)), answers);

test.each(Object.entries(LAYOUTS))('%s gives what PyTorch gives', async (_, layout) => {
  const { card, files } = (await load(layout)).model;
  const network = pixelNetworkOf(card);
  const side = inputSideOf(network);
  const weights = readStateDict(new Uint8Array(await files[network.file].arrayBuffer()));
  const session = await openInNode(buildNetwork(weights, network.build, side));
  const [{ data }] = (await session.run([drawNoise([1, 3, side, side], 0)])).values();
  await session.release();
  expect(data).toHaveLength(layout.width);
  const kept = data.filter((_, at) => at % (1 + Math.floor(layout.width / 24)) === 0);
  expect(largestGap(kept, layout.values)).toBeLessThan(
    5e-5 * Math.max(...layout.values.map(Math.abs)),
  );
});

test('an encoder that names no scale gets the customary one, with a warning', async () => {
  const { model, warnings } = await load(VIT);
  expect(model.card).toMatchObject({ kind: 'encoder', encoder: { mpp: 0.5 } });
  expect(warnings).toEqual(['mine: it names no scale, so it gets the customary 0.5 µm/px.']);
});

test.each([
  [CLASSIFIER, { classes: ['a', 'b'] }, 'its pixel size and class names must be given'],
  [CLASSIFIER, { mpp: 1 }, 'its pixel size and class names must be given'],
  [CLASSIFIER, { mpp: 1, classes: ['a', 'b', 'c'] }, 'it has 2 outputs'],
  [
    { ...VIT, shapes: { ...VIT.shapes, 'encoder.layer.0.q_norm.weight': [12] } },
    {},
    'no place for blocks.0.q_norm',
  ],
  [
    {
      ...VIT,
      shapes: Object.fromEntries(
        Object.entries(VIT.shapes).filter(([name]) => !name.includes('layernorm_after')),
      ),
    },
    {},
    'it lacks the weight blocks.0.norm2',
  ],
  [{ ...VIT, config: { ...VIT.config, hidden_act: 'quick_gelu' } }, {}, 'cannot be built here'],
  [
    { ...VIT, config: { architecture: 'resnetblur50', pretrained_cfg: {} } },
    {},
    'a resnetblur50 cannot be built',
  ],
  [
    { ...VIT, config: { ...LAYOUTS["WSInfer's ResNet-34"].config, transform: [{ name: 'Crop' }] } },
    {},
    'transform.0.name',
  ],
  [
    {
      ...VIT,
      config: {
        feature_extractor: 'x',
        patch_size_um: 128,
        num_classes: 4,
        class_names: [],
        type: 'porpoise',
      },
    },
    {},
    'survival model',
  ],
])('what would have to be guessed is refused: %#', async (layout, answers, cause) => {
  await expect(load(layout, answers)).rejects.toThrow(new RegExp(`^mine: .*${cause}`));
});

test('a classifier keeps the size that it was trained at, and one of several checkpoints is not picked', async () => {
  const [config, , weights] = makeSeededFiles(LAYOUTS["transformers' ResNet that strides first"]);
  const preprocessor = new File(['{"size":{"shortest_edge":96}}'], 'preprocessor_config.json');
  const { description } = await readPublished('mine', [config, preprocessor, weights]);
  expect(description).toMatchObject({ patchSizePx: 96, inputPx: 96 });
  const checkpoints = ['epoch_0.pth', 'best.pth'].map((name) => new File([], name));
  await expect(readPublished('mine', [config, ...checkpoints])).rejects.toThrow(
    'several sets of weights',
  );
});

test('weights of another width than their architecture, and of no known model, are refused', async () => {
  const layout = LAYOUTS["timm's ViT with layer scale"];
  await expect(load({ ...layout, config: { ...layout.config, model_args: {} } })).rejects.toThrow(
    /24 wide, but the architecture that it names is 1024.*num_heads/,
  );
});

test('Virchow is also known by its name or its tag', async () => {
  const layout = LAYOUTS["timm's ViT with placed registers"];
  const tagged = { ...layout.config, pretrained_cfg: { tag: 'virchow_v1' } };
  const findPooling = async (name, config) =>
    (await readPublished(name, makeSeededFiles({ ...layout, config }))).description.recipe.pooling;
  expect(await findPooling('paige-ai/Virchow2', layout.config)).toBe('both');
  expect(await findPooling('mine', tagged)).toBe('both');
  expect(await findPooling('mine', layout.config)).toBe('class');
});

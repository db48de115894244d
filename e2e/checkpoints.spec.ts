import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { File as Hdf5File, ready } from 'h5wasm/node';
import { fixture } from './phantom/fixtures';
import { run } from './support/batch';
import { coverslip } from './support/cli';
import { readFeatures } from './support/features';
import { ROOT, realData } from './support/files';
import { expectQuPathToAccept } from './support/qupath';
import { changedShare, expect, test } from './support/viewer';

const reference = (name: string) => join(ROOT, 'e2e/reference/mil', name);
const out = (name: string) => test.info().outputPath(name);
const { cases } = JSON.parse(readFileSync(reference('cases.json'), 'utf8'));
const measured = (features, name = 'attention_raw') =>
  features.map(({ properties }) => properties.measurements[name]);
const closeTo = (values: number[]) => values.map((value) => expect.closeTo(value, 4));

async function attentionOf(head: string, features: string, backend = 'auto') {
  const result = await run(head, features, { backend });
  return { ...result, attention: measured([...result.features()]) };
}

test("CLAM's demo checkpoint reproduces CLAM's own attention", async () => {
  const [checkpoint, features, blockmap] = [
    'demo-s_0_checkpoint.pt',
    'C3L-03262-22_features.h5',
    'C3L-03262-22_blockmap.h5',
  ].map((name) => realData(`overlays/clam-${name}`));
  const [{ prediction }] = coverslip(
    'run',
    checkpoint,
    features,
    '--patch-size',
    300,
    '--out',
    out('clam.geojson'),
  );
  await ready;
  const theirs = new Hdf5File(blockmap, 'r');
  const patches = expectQuPathToAccept(out('clam.geojson'));
  expect(prediction).toEqual({
    'class 0': expect.closeTo(0.99619, 4),
    'class 1': expect.closeTo(0.00381, 4),
  });
  expect(measured(patches)).toEqual(closeTo([...theirs.get('attention_scores').value]));
  expect(patches.flatMap(({ geometry }) => geometry.coordinates[0][2])).toEqual(
    [...theirs.get('coords').value].map((at) => Number(at) + 300),
  );
});

test('every kind of head file and feature file gives the same result', async () => {
  const [[logit], attention] = cases['torchmil-abmil'].expected[2];
  for (const [head, features] of [
    ['zip.ckpt', 'features.pt'],
    ['torchmil-abmil.safetensors', 'features.npy'],
    ['head.onnx', 'features.h5'],
  ]) {
    expect(await attentionOf(reference(head), reference(features)), head).toMatchObject({
      attention: closeTo(attention),
      prediction: { positive: expect.closeTo(1 / (1 + Math.exp(-logit)), 4) },
    });
  }
  await expect(
    attentionOf(reference('zip.ckpt'), reference('coordinate-short.h5')),
  ).rejects.toThrow('coordinate-short.h5: it has 23 rows of features but 22 coordinates');
  const fromHalves = await attentionOf(reference('zip.ckpt'), reference('half.h5'));
  expect(fromHalves.attention).toEqual(attention.map((value) => expect.closeTo(value, 2)));
  const withNaN = readFileSync(reference('features.npy'));
  withNaN.writeDoubleLE(Number.NaN, withNaN.length - 8);
  writeFileSync(out('nan.npy'), withNaN);
  await expect(attentionOf(reference('zip.ckpt'), out('nan.npy'))).rejects.toThrow(
    /nan.npy: .*NaN.* row 22/,
  );
});

// A software adapter takes up to half a minute to compile each of these.
const ON_WEBGPU = process.env.COVERSLIP_SLOW
  ? [
      'torchmil-sm-transformer',
      'paper-transmil',
      'torchmil-setmil-cross',
      'torchmil-setmil-pmf',
      'paper-graph-mil',
      'paper-head4type-attention',
      'paper-slidegraph',
      'paper-slidegraph-gin',
    ]
  : ['torchmil-sm-transformer', 'paper-graph-mil'];

test('each kind of layer matches on WebGPU', async () => {
  test.slow();
  for (const name of ON_WEBGPU) {
    const { options, expected } = cases[name];
    writeFileSync(
      out('card.json'),
      JSON.stringify({
        kind: 'mil',
        name,
        head: { file: `${name}.safetensors`, options },
        graph: name.includes('graph') ? { kind: 'lattice' } : undefined,
      }),
    );
    copyFileSync(reference(`${name}.safetensors`), out(`${name}.safetensors`));
    const features = reference(name.includes('head4type') ? 'cells.h5' : 'features.h5');
    const { backend, attention } = await attentionOf(out('card.json'), features, 'webgpu');
    expect([backend, attention], name).toEqual(['webgpu', closeTo(expected[2][1])]);
  }
});

test('a dropped checkpoint and features give a heatmap with no slide', async ({ viewer }) => {
  const { page } = viewer;
  await viewer.drop(reference('torchmil-sm-late.safetensors'), reference('features.h5'));
  const form = page.getByRole('dialog', { name: 'Add a model' });
  await expect(form).toContainText('holds sm-abmil weights for 10 features');
  await form.getByLabel('Classes').fill('Benign');
  await expect(viewer.button('Add to my models')).toBeDisabled();
  await form.getByLabel('Classes').fill('Benign, Malignant');
  await form.getByText('Settings that are not in the weights').click();
  await form.getByLabel('smAlpha').fill('0,2');
  await form.getByLabel('smSteps').fill('3');
  await form.getByLabel('smWhere').selectOption({ label: 'late' });
  await form.getByLabel('edgeWeights').selectOption({ label: 'distance' });
  await viewer.button('Add to my models').click();
  await expect(page.getByLabel('Heatmap model').locator(':checked')).toHaveText('torchmil-sm-late');
  await expect(viewer.layer('Features').getByLabel('Patch size')).toHaveValue('512');

  const blank = await viewer.pixels();
  await viewer.analyse('Heatmap');
  expect(changedShare(await viewer.pixels(), blank)).toBeGreaterThan(0.2);
  await expect(viewer.layer('Prediction')).toContainText(/Benign|Malignant/);
  await page.getByText('Filter and colours').click();
  await page.getByLabel('Weights by').selectOption({ label: 'percentile' });
  const patches = readFeatures(await viewer.export(out('heatmap.geojson')));
  expect(measured(patches)).toEqual(closeTo(cases['torchmil-sm-late'].expected[2][1]));
  expect(Math.max(...measured(patches, 'attention_weight'))).toBe(100);
});

test('a checkpoint runs on a slide with the encoder dropped beside it, and refuses another', async ({
  viewer,
}) => {
  const { page } = viewer;
  await viewer.drop(
    fixture('tiled-deflate.tiff'),
    ...['paper-clam-mb.safetensors', 'encoder.onnx', 'encoder.onnx.data'].map(reference),
  );
  await page.getByLabel('µm per pixel').fill('1');
  await page.getByLabel('Patch size, px').fill('32');
  await viewer.button('Add to my models').click();
  await expect(page.getByLabel('Heatmap model').locator(':checked')).toHaveText('paper-clam-mb');
  await viewer.analyse('Heatmap');
  expect(await viewer.objectsIn('Heatmap'), 'patches of 64 px on 700 × 500').toBe(70);
  await expect(page.getByLabel('Colour by')).toContainText('attention: class 2');

  await viewer.drop(reference('torchmil-setmil-euc.safetensors'));
  await viewer.button('Add to my models').click();
  await expect(page.getByRole('alert')).toContainText('do not fit the options rpeMethod');
  await page.getByLabel('rpeMethod').selectOption({ label: 'euc' });
  await page.getByLabel('heads').fill('2');
  await viewer.button('Add to my models').click();
  await expect(page.getByLabel('Heatmap model').locator(':checked')).toHaveText(
    'torchmil-setmil-euc',
  );

  await viewer.drop(reference('zip.ckpt'));
  await page.getByLabel('Encoder').selectOption({ label: 'That of Breast IDC' });
  await viewer.button('Add to my models').click();
  await expect(page.getByLabel('Heatmap model').locator(':checked')).toHaveText('zip');
  await viewer.verb('Heatmap').click();
  await expect(page.getByRole('alert')).toContainText(
    'zip.ckpt: it takes 10 features a patch, but encoder.onnx has 128',
  );
});

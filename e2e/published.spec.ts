import { execFile } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { gunzipSync } from 'node:zlib';
import { test as unguarded } from '@playwright/test';
import sharp from 'sharp';
import { fetchHubModel } from '../src/cli/hub-cache';
import { serve } from '../src/cli/server';

import { readNpy } from '../src/mil/features/npy';
import { readSafetensors, writeSafetensors } from '../src/nn/checkpoints/safetensors';
import { Graph } from '../src/nn/graph/graph';
import { writeOnnx } from '../src/nn/graph/onnx-writer';
import { partsOf } from '../src/nn/graph/parts';
import { fixture } from './phantom/fixtures';
import { run as runModel } from './support/batch';
import { saveDatabases } from './support/browser-database';
import { attempt, CLI, coverslip } from './support/cli';
import { readFeatures } from './support/features';
import { ROOT, realData } from './support/files';
import { REVISION, serveHub } from './support/hub';
import { expectQuPathToAccept } from './support/qupath';
import { drawNoise, makeSeededFiles } from './support/seeded';
import { expect, keepMoreOpen, test, Viewer } from './support/viewer';

process.env.COVERSLIP_CACHE ??= join(ROOT, '.cache');

const readReference = (name: string) =>
  JSON.parse(readFileSync(join(ROOT, 'e2e/reference', name), 'utf8'));
const { encoders, wsinfer } = readReference('published.json');
const LAYOUTS = readReference('layouts.json');
const FIELD = fixture('tiled-deflate.tiff');
const out = (name: string) => test.info().outputPath(name);
const readRows = (path: string) =>
  readFileSync(path, 'utf8')
    .trim()
    .split('\n')
    .map((line) => line.split(','));

async function writeFolder(name: string, files: File[]) {
  mkdirSync(out(name), { recursive: true });
  for (const file of files)
    writeFileSync(join(out(name), file.name), Buffer.from(await file.arrayBuffer()));
  return out(name);
}

/** Where the hub cannot be reached, the running test is skipped and says so. */
async function fetchOrSkip(id: string) {
  try {
    return (await fetchHubModel(id)).folder;
  } catch (error) {
    if (!error.message.includes('could not be reached')) throw error;
    console.log(`Skipped: ${error.message}`);
    test.skip();
  }
}

for (const [id, backend] of [
  ...Object.keys(encoders).flatMap((id) => [
    [id, 'native'],
    [id, 'wasm'],
  ]),
  ['timm/resnet18.a1_in1k', 'webgpu'],
])
  test(`${id} on ${backend} gives PyTorch's features, from the pixels on`, async () => {
    await fetchOrSkip(id);
    await sharp(realData('nuclei/consep/train_1.jpg'))
      .extract({ left: 0, top: 0, width: 350, height: 350 })
      .toFile(out('patch.png'));
    const result = await runModel(`hf:${id}`, out('patch.png'), {
      backend,
      mask: 'none',
      mpp: 0.32,
      out: out('f.npy'),
    });
    const { data, dims } = readNpy(readFileSync(out('f.npy')));
    const { width, range, values } = encoders[id];
    expect([dims, result.backend]).toEqual([[1, width], backend]);
    const gaps = values.map((value, at) => Math.abs(value - data[16 * at]) / range);
    test.info().annotations.push({ type: 'score', description: String(Math.max(...gaps)) });
    expect(Math.max(...gaps)).toBeLessThan(1e-3);
  });

test("a WSInfer model gets WSInfer's patches and probabilities, and its CSV comes back in", async ({
  viewer,
}) => {
  const slide = realData('slides/CMU-1-Small-Region.svs');
  const weights = readSafetensors(
    readFileSync(join(await fetchOrSkip('timm/resnet18.a1_in1k'), 'model.safetensors')),
  );
  weights.set('fc.weight', { data: Float32Array.from(wsinfer.weight), dims: [2, 512] });
  weights.set('fc.bias', { data: Float32Array.from(wsinfer.bias), dims: [2] });
  const folder = await writeFolder('shade', [
    new File([JSON.stringify(wsinfer.config)], 'config.json'),
    new File([writeSafetensors(weights)], 'model.safetensors'),
  ]);
  const [result] = coverslip('run', folder, slide, '--out', out('shade.csv'));
  const rows = readRows(out('shade.csv'));
  expect(rows[0]).toEqual(wsinfer.rows[0]);
  expect(rows.map((row) => row.slice(0, 4))).toEqual(wsinfer.rows.map((row) => row.slice(0, 4)));
  const gaps = rows.slice(1).map((row, at) => Math.abs(row[5] - wsinfer.rows[at + 1][5]));
  test.info().annotations.push({ type: 'score', description: String(Math.max(...gaps)) });
  expect(Math.max(...gaps)).toBeLessThan(0.01);
  const dark = wsinfer.rows.filter((row) => row[5] > 0.5).length;
  expect(result.classes.Dark.area_mm2).toBeCloseTo(dark * (rows[1][2] * 0.000499) ** 2, 4);

  await viewer.open(slide, out('shade.csv'));
  await viewer.export(out('again.csv'), { format: 'Patches for WSInfer (CSV)' });
  expect(readRows(out('again.csv'))).toEqual(rows);
});

test("a dropped classifier's folder is asked what its config lacks, and gives areas and regions", async ({
  viewer,
  page,
}) => {
  const files = makeSeededFiles(LAYOUTS["transformers' ViT classifier"]);
  const folder = await writeFolder('my-vit', [...files, new File(['# Notes'], 'README.md')]);
  expect(attempt('run', folder, FIELD, '--out', out('x.geojson')).stderr).toMatch(
    /my-vit: .*--model-mpp.*--classes/,
  );
  await viewer.open(FIELD);
  await viewer.drop(folder);
  await expect(viewer.button('Add to my models')).toBeDisabled();
  await page.getByLabel('µm per pixel').fill('1');
  await page.getByLabel('Classes', { exact: true }).fill('Stroma, Tumour');
  await viewer.button('Add to my models').click();
  await expect(page.getByText('my-vit is now a choice')).toBeVisible();
  await viewer.analyse('Heatmap');
  await expect(page.getByRole('alert')).toHaveCount(0);
  await expect(viewer.layer('Classes')).toContainText(/mm²\d+%/);
  const regions = expectQuPathToAccept(await viewer.save('For QuPath', out('regions.geojson')));
  expect(regions[0].properties).toMatchObject({
    objectType: 'annotation',
    classification: { name: expect.stringMatching(/Stroma|Tumour/) },
  });
});

/** In the layout of wsinfer-mil: a patch's mean colour, and a head that attends to the red. */
function makeMilPair() {
  const encoder = new Graph();
  const colour = encoder
    .input('pixels', [1, 3, 224, 224])
    .reshape(3, -1)
    .reduce('Mean', 1)
    .transpose();
  const config = {
    spec_version: '1.0',
    feature_extractor: 'ctranspath',
    patch_size_um: 128,
    num_classes: 2,
    class_names: ['no-metastasis', 'metastasis'],
  };
  const head = new Graph();
  const features = head.input('features', [6, 3]);
  const logits = features
    .reduce('Mean', 0)
    .matmul(head.constant(drawNoise([3, 2], 1).data, [3, 2]));
  const parts = partsOf(head.values, { output: logits, scores: features.slice(1, 0, 1) }, false);
  return {
    'kaczmarj/CTransPath': [new File([encoder.toOnnx({ colour })], 'model.onnx')],
    'kaczmarj/breast-lymph-nodes-metastasis.camelyon16': [
      new File([JSON.stringify(config)], 'config.json'),
      new File([writeOnnx({ ...parts, hasFreeSizes: true })], 'model.onnx'),
    ],
  };
}

unguarded(
  'the catalogue fetches nothing unasked, takes a token that it never stores, and keeps the model',
  async ({ page }) => {
    const hub = await serveHub(makeMilPair());
    const app = await serve(join(ROOT, 'dist/app'), [], 0);
    const strays = [];
    await keepMoreOpen(page.context());
    await page.context().route(
      (url) => url.origin !== new URL(app.url).origin,
      async (route) => {
        const { hostname, pathname } = new URL(route.request().url());
        if (hostname !== 'huggingface.co') return route.abort().then(() => strays.push(hostname));
        await route.fulfill({ response: await route.fetch({ url: hub.url + pathname }) });
      },
    );
    hub.token = 'hf_secret';
    const viewer = new Viewer(page);
    await page.goto(app.url);
    await viewer.open(FIELD);
    const choose = async () => {
      await viewer.button('Published models').click();
      await page.getByRole('radio', { name: /Lymph-node metastasis/ }).check();
    };
    await choose();
    await expect(page.getByRole('dialog')).toContainText(
      /about \d+ s.*Non-commercial.*never been run with its real weights.*No pixel/,
    );
    expect(hub.requests).toEqual([]);
    await viewer.button(/Download 112 MB/).click();
    await expect(page.getByRole('alert')).toContainText('this model is gated');
    await page.getByLabel('Access token').fill(hub.token);
    await viewer.button('Try again').click();
    await viewer.finished('Heatmap');
    await expect(viewer.layer('Prediction')).toContainText(/If this is lymph node H&E.*metastasis/);
    const exported = readFileSync(await viewer.export(out('map.geojson')), 'utf8');
    expect(exported).toContain(REVISION);
    await viewer.saved();
    await saveDatabases(page, out('stored.json.gz'));
    const stored = gunzipSync(readFileSync(out('stored.json.gz'))).toString();
    expect(stored).toContain(REVISION);
    expect(exported + stored).not.toContain(hub.token);

    hub.close();
    await page.reload();
    await viewer.open(FIELD);
    await choose();
    await viewer.button('Run').click();
    await viewer.finished('Heatmap 2');
    expect(strays).toEqual([]);
    app.close();
  },
);

test('the command line keeps a download, trains on a published encoder, and checks known answers', async () => {
  const breast = 'kaczmarj/breast-tumor-resnet34.tcga-brca';
  const resnet = LAYOUTS["WSInfer's ResNet-34"];
  const hub = await serveHub({
    'lab/vit': makeSeededFiles(LAYOUTS["transformers' ViT"]),
    [breast]: makeSeededFiles({
      ...resnet,
      config: { ...resnet.config, class_names: ['Other', 'Tumor'] },
    }),
  });
  const env = { ...process.env, HF_ENDPOINT: hub.url, COVERSLIP_CACHE: out('cache') };
  const run = (...parts: string[]) =>
    promisify(execFile)(process.execPath, [CLI, ...parts], { env }).catch((failure) => failure);
  const checked = await run('check-models', breast, 'lab/vit');
  expect(checked.stderr).toMatch(
    /gives 144 patches and Tumor [01]\.\d+, where 144 and 0.0474 are right/,
  );
  expect(JSON.parse(checked.stdout)).toEqual({ model: 'lab/vit', result: 'runs' });
  hub.close();

  mkdirSync(out('slides'));
  for (const at of [0, 1, 2, 3])
    await sharp(fixture('phantom.png'))
      .extract({ left: 900 + 300 * at, top: 700, width: 256, height: 256 })
      .toFile(out(`slides/s${at}.png`));
  writeFileSync(out('labels.csv'), 'slide,label\ns0,a\ns1,a\ns2,b\ns3,b');
  const trained = await run(
    'train',
    out('slides'),
    '--labels',
    out('labels.csv'),
    '--features',
    'hf:lab/vit',
    '--mpp',
    '0.5',
    '--folds',
    '2',
    '--epochs',
    '1',
    '--out',
    out('mine'),
  );
  expect(trained.stderr).toContain('customary 0.5 µm/px');
  expect(readdirSync(out('mine'))).toContain('backbone.safetensors');
  const [result] = coverslip('run', out('mine'), FIELD, '--out', out('mine.geojson'));
  expect(Object.keys(result.prediction)).toEqual(['a', 'b']);
  expect(readFeatures(out('mine.geojson'))).toHaveLength(10 * 7);
});

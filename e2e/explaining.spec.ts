import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { sum } from 'd3-array';
import sharp from 'sharp';
import { readNpy } from '../src/mil/features/npy';
import { softmax } from '../src/mil/normalisations';
import { fixture } from './phantom/fixtures';
import { readFeatures } from './support/features';
import { ROOT } from './support/files';
import { expectQuPathToAccept } from './support/qupath';
import { changedShare, expect, test } from './support/viewer';

const reference = (name: string) => join(ROOT, 'e2e/reference/mil', name);
const out = (name: string) => test.info().outputPath(name);
const { cases } = JSON.parse(readFileSync(reference('cases.json'), 'utf8'));
const measured = (features, name: string) =>
  features.map(({ properties }) => properties.measurements[name]);

test('folds, graph modes, styles and figures need no new inference', async ({ viewer }) => {
  const { page } = viewer;
  const { options, maps, expected } = cases['paper-graph-mil'];
  const file = 'paper-graph-mil.safetensors';
  writeFileSync(
    out('card.json'),
    JSON.stringify({ kind: 'mil', name: 'graphs', head: { file, options, folds: [file, file] } }),
  );
  await viewer.drop(out('card.json'), reference(file), reference('features.h5'));
  await expect(page.getByLabel('Heatmap model').locator(':checked')).toHaveText('graphs');
  await viewer.analyse('Heatmap');
  const card = viewer.layer('Heatmap');
  const edges = readFeatures(await viewer.export(out('edges.geojson'), { layer: 'Heatmap graph' }));
  expect(measured(edges, 'attention: graph layer 1').every((share) => share > 0 && share < 1)).toBe(
    true,
  );

  page.on('worker', (worker) => expect(worker.url()).not.toContain('job.worker'));
  const weights = async (source: string) => {
    await card.getByLabel('Attention of').selectOption({ label: source });
    return JSON.parse(
      readFileSync(
        await viewer.export(out('weights.json'), { format: 'Attention and statistics (JSON)' }),
        'utf8',
      ),
    );
  };
  const pooled = [...softmax(Float32Array.from(expected[2][1]))];
  const close = (values: number[]) => values.map((value) => expect.closeTo(value, 4));
  expect((await weights('random walk')).attention_weight).toEqual(close(maps['random walk']));
  expect(await weights('ensemble')).toMatchObject({
    attention_weight: close(pooled),
    statistics: {
      mean: expect.closeTo(1 / 23, 5),
      entropy: expect.closeTo(-sum(pooled, (p) => p * Math.log(p)), 4),
    },
  });

  await card.getByText('Filter and colours').click();
  for (const change of [
    () => card.getByLabel('Patches', { exact: true }).selectOption({ label: 'Blocks' }),
    () => card.getByLabel('Colour map').selectOption({ label: 'Two colours' }),
    () => card.getByLabel('Hide below').fill('0.6'),
  ]) {
    const before = await viewer.pixels();
    await change();
    await viewer.settled();
    expect(changedShare(await viewer.pixels(), before)).toBeGreaterThan(0.02);
  }
  const figure = await sharp(
    await viewer.export(out('figure.png'), { format: 'Figure (PNG)' }),
  ).stats();
  expect(figure.channels[0].min, 'the dark end of the gradient').toBe(0);
});

test('cells are a bag, whose graph and features can be taken away, and two views move as one', async ({
  viewer,
}) => {
  const { page } = viewer;
  await viewer.open(fixture('tiled-deflate.tiff'));
  await page.getByLabel('Heatmap model').selectOption({ label: 'Breast cells' });
  await viewer.analyse('Heatmap');
  await expect(viewer.layer('Prediction')).toContainText(/Benign|Malignant/);
  const cells = expectQuPathToAccept(await viewer.export(out('cells.geojson')));
  expect(cells.length).toBeGreaterThan(20);
  expect(sum(measured(cells, 'attention_weight'))).toBeCloseTo(1, 4);
  expect(await viewer.objectsIn('Heatmap graph')).toBeGreaterThan(cells.length);

  await viewer.layer('Heatmap').getByLabel('Side by side').check();
  const second = page.getByRole('region', { name: 'Heatmap, side by side' });
  await second.hover();
  const zoom = await page.getByLabel('Magnification').innerText();
  await page.mouse.wheel(0, -300);
  await expect(page.getByLabel('Magnification')).not.toHaveText(zoom);
  await viewer.button('Back to one view').click();

  await viewer.button('Build SlideGraph').click();
  const nodes = await viewer.objectsIn('Heatmap graph 2');
  const graph = await viewer.export(out('slide.graph.json'), { format: 'SlideGraph (JSON)' });
  const { x, edge_index } = JSON.parse(readFileSync(graph, 'utf8'));
  expect(x.length + edge_index[0].length / 2).toBe(nodes);
  const features = await viewer.export(out('cells.h5'), { format: 'Features (HDF5)' });
  await viewer.drop(graph);
  expect(await viewer.objectsIn('slide graph')).toBe(nodes);

  await viewer.drop(features);
  await expect(viewer.layer('Features')).toContainText(
    `${cells.length} patches of cells.h5, with 22 features`,
  );
});

test('a lone ONNX file becomes a patch classifier or an encoder', async ({ viewer }) => {
  const { page } = viewer;
  await viewer.open(fixture('tiled-deflate.tiff'), reference('classifier-batch-of-one.onnx'));
  await page.getByLabel('Classes').fill('Stroma, Tumour');
  await page.getByLabel('µm per pixel').fill('1');
  await viewer.button('Add to my models').click();
  await expect(page.getByLabel('Heatmap model').locator(':checked')).toHaveText(
    'classifier-batch-of-one',
  );
  await viewer.analyse('Heatmap');
  const patches = readFeatures(await viewer.export(out('classified.geojson')));
  const [stroma, tumour] = ['Stroma', 'Tumour'].map((name) =>
    measured(patches, `probability: ${name}`),
  );
  expect(tumour).toEqual(stroma.map((p) => expect.closeTo(1 - p, 5)));
  expect(new Set(tumour).size).toBeGreaterThan(60);

  await viewer.drop(reference('encoder.onnx'));
  await expect(page.getByRole('alert')).toContainText('together with encoder.onnx.data');
  await viewer.drop(reference('encoder.onnx'), reference('encoder.onnx.data'));
  await page.getByLabel('Name', { exact: true }).fill('mine');
  await page.getByLabel('µm per pixel').fill('1');
  await viewer.button('Add to my models').click();
  await expect(page.getByLabel('Heatmap model').locator(':checked')).toHaveText('mine');
  await viewer.verb('Heatmap').click();
  await viewer.finished('Heatmap 2');
  const file = await viewer.export(out('features.npy'), { format: 'Features (NumPy)' });
  expect(readNpy(readFileSync(file)).dims).toEqual([70, 10]);
});

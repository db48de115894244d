import { copyFileSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import sharp from 'sharp';
import { writeNpy } from '../src/mil/features/npy';
import { bytesOf } from '../src/slide/http';
import { coverslip } from './support/cli';
import { readFeatures } from './support/features';
import { ROOT, realData } from './support/files';
import { expectQuPathToAccept } from './support/qupath';
import { changedShare, expect, test, type Viewer } from './support/viewer';

const slide = (name: string) => join(ROOT, 'e2e/reference/slides', name);
const reference = (name: string) => join(ROOT, 'e2e/reference/mil', name);
const out = (name: string) => test.info().outputPath(name);

async function expectChange(viewer: Viewer, change: () => Promise<unknown>) {
  const before = await viewer.pixels();
  await change();
  await viewer.settled();
  expect(changedShare(await viewer.pixels(), before)).toBeGreaterThan(0.05);
}

async function readCentre(viewer: Viewer) {
  await viewer.settled();
  const { data, width, height } = await viewer.pixels();
  const at = 3 * ((height >> 1) * width + (width >> 1));
  return [...data.subarray(at, at + 3)];
}

const near = (color: readonly number[]) => color.map((value) => expect.closeTo(value, -0.7));

test('channels and frames are styled, and an H&E model declines them', async ({ viewer }) => {
  const { page } = viewer;
  await viewer.open(slide('ome-signed-time-and-depth.ome.tif'));
  await expectChange(viewer, () => page.getByRole('checkbox', { name: 'Channel 2' }).uncheck());
  await expectChange(viewer, () => page.getByLabel('Time').fill('1'));
  await viewer.button('Settings of Channel 1').click();
  await expectChange(viewer, () => page.getByLabel('Palette').selectOption({ label: 'inferno' }));
  await viewer.stage.hover();
  await expect(page.getByLabel('Pixel value')).toHaveText(/^-?\d+$/);
  await viewer.verb('Nuclei').click();
  await expect(page.getByRole('alert')).toContainText(
    'this is a fluorescence image, and H&E nuclei knows only H&E',
  );
});

test('a colour profile is for display, and a region is saved either way', async ({ viewer }) => {
  const { page } = viewer;
  await viewer.open(slide('icc-swaps-red-and-green.tif'));
  for (const [colours, format, expected] of [
    ['As shown', 'PNG', [60, 200, 120]],
    ['As stored', 'TIFF', [200, 60, 120]],
  ] as const) {
    await viewer.button('Save a region as a picture').click();
    await page.getByLabel('Colours').selectOption({ label: colours });
    await page.getByLabel('Format').selectOption({ label: format });
    const [download] = await Promise.all([
      page.waitForEvent('download'),
      viewer.button('Download').click(),
    ]);
    const pixels = await sharp(await download.path())
      .raw()
      .toBuffer();
    expect([...pixels.subarray(0, 3)]).toEqual(near(expected));
  }
  await page.getByText('Colour and stain').click();
  expect(await readCentre(viewer)).toEqual(near([60, 200, 120]));
  await page.getByLabel("Use the scanner's colour profile").uncheck();
  expect(await readCentre(viewer)).toEqual(near([200, 60, 120]));
  await page.getByLabel('Stain').selectOption({ label: 'DAB' });
  // By least squares on Ruifrok and Johnston's vectors, that colour holds 0.435 of DAB.
  expect(await readCentre(viewer)).toEqual(near([195, 144, 117]));
});

test('a label is shown only on request, and a mask lies on its slide', async ({ viewer }) => {
  const { page } = viewer;
  await viewer.open(slide('philips-padded-and-sparse.tiff'));
  await viewer.button('Slide details').click();
  await expect(page.getByLabel('Histogram of Green')).toBeVisible();
  await expect(page.getByLabel('The label image')).toHaveCount(0);
  await viewer.button('Show the label').click();
  await expect(page.getByLabel('The label image')).toHaveAttribute('width', '24');
  await page.keyboard.press('Escape');

  await sharp(Buffer.alloc(80 * 48).fill(255, 0, 800), {
    raw: { width: 80, height: 48, channels: 1 },
  }).toFile(out('mask.png'));
  await viewer.drop(out('mask.png'));
  await viewer.button('Lay it over the slide').click();
  expect(await viewer.objectsIn('mask')).toBe(1);
});

test('a scan is a bag of slices, from pixels or from a folder of arrays', async ({ viewer }) => {
  const { page } = viewer;
  const card = {
    kind: 'mil',
    name: 'scan',
    head: { file: 'torchmil-sm-exact.safetensors' },
    encoder: { file: 'encoder.onnx', mpp: 1, patchSizePx: 32 },
  };
  writeFileSync(out('card.json'), JSON.stringify(card));
  await viewer.open(
    slide('ct-implicit-shuffled'),
    out('card.json'),
    ...[card.head.file, 'encoder.onnx', 'encoder.onnx.data'].map(reference),
  );
  await expectChange(viewer, () => viewer.button('Lung').click());
  await viewer.analyse('Heatmap');
  await expect(page.getByLabel('Heatmap along the slices').locator('rect')).toHaveCount(5);
  const slices = readFeatures(await viewer.export(out('slices.geojson')));
  expect(slices.map(({ geometry }) => geometry.plane.z)).toEqual([0, 1, 2, 3, 4]);

  await viewer.button('Close the slide').click();
  for (const folder of ['features', 'inst_labels'])
    mkdirSync(out(`data/${folder}`), { recursive: true });
  copyFileSync(reference('features.npy'), out('data/features/scan.npy'));
  const labels = writeNpy({ data: new Uint8Array(23).fill(1, 4, 7), dims: [23] });
  writeFileSync(out('data/inst_labels/scan.npy'), await bytesOf(labels));
  await viewer.drop(out('data'));
  await viewer.analyse('Heatmap');
  await expect(page.getByLabel('Heatmap along the slices').locator('.labelled')).toHaveCount(3);
});

test("every other viewer's file becomes GeoJSON that QuPath takes", async () => {
  const counts = {
    'asap-CMU-1_classification.xml': 5,
    'imagescope-shapes.xml': 4,
    'clam-coords-TCGA-2V-A95S.h5': 1481,
    'clam-C3L-03262-22_blockmap.h5': 195,
    'halo-multilayer.annotations': 23,
    'imagescope-TCGA-EJ-5519.xml': 3,
    'dsa-tile-classifier.json': 194,
    'tiatoolbox-points.csv': 1860,
  };
  for (const [name, count] of Object.entries(counts)) {
    coverslip('convert', realData(`overlays/${name}`), '--out', out('out.geojson'));
    const { length } = expectQuPathToAccept(out('out.geojson'));
    expect(length, name).toBe(count);
  }
});

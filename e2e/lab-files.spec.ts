import { cpSync } from 'node:fs';
import { join } from 'node:path';
import sharp from 'sharp';
import { readFeatures } from './support/features';
import { ROOT } from './support/files';
import { expect, test } from './support/viewer';

const SLIDES = join(ROOT, 'e2e/reference/slides');
const out = (name: string) => test.info().outputPath(name);

test('a slide opens when it is dropped with its folder', async ({ viewer }) => {
  for (const [slide, folder] of [
    ['mirax-positions.mrxs', 'mirax-positions'],
    ['olympus.vsi', '_olympus_'],
    ['split-0.ome.tif', 'split-1.ome.tif'],
  ]) {
    await viewer.open(join(SLIDES, slide), join(SLIDES, folder));
    await expect(viewer.page.getByRole('alert')).toHaveCount(0);
    expect(new Set((await viewer.pixels()).data).size).toBeGreaterThan(100);
    await viewer.button('Close the slide').click();
  }
});

test('a Deep Zoom folder is named after itself, and its tiles are not listed', async ({
  viewer,
}) => {
  cpSync(join(SLIDES, 'libvips_files'), out('Case 7/HE_files'), { recursive: true });
  cpSync(join(SLIDES, 'libvips.dzi'), out('Case 7/HE.dzi'));
  await viewer.page.evaluate(() => {
    window.listed = [];
    const spy = (owner, method) => {
      const original = owner[method];
      owner[method] = function (...given) {
        window.listed.push(this.name);
        return original.apply(this, given);
      };
    };
    for (const method of ['values', 'entries']) spy(FileSystemDirectoryHandle.prototype, method);
    document.addEventListener(
      'drop',
      ({ dataTransfer }) =>
        spy(Object.getPrototypeOf(dataTransfer.items[0].webkitGetAsEntry()), 'createReader'),
      true,
    );
  });
  await viewer.drop(out('Case 7'));
  await expect(viewer.page.getByRole('heading', { name: /^Case 7/ })).toBeVisible();
  await viewer.settled();
  expect(new Set((await viewer.pixels()).data).size).toBeGreaterThan(100);
  expect(new Set(await viewer.page.evaluate(() => window.listed))).toEqual(new Set(['Case 7']));
});

test('a TIFF mask that is dropped with its slide becomes annotations', async ({ viewer }) => {
  const raw = { width: 160, height: 128, channels: 1 } as const;
  const labels = new Uint8Array(160 * 128).map((_, at) =>
    at < 160 * 32 ? 1 : at % 160 >= 120 && at >= 160 * 96 ? 2 : 0,
  );
  await sharp(labels, { raw })
    .toColourspace('b-w')
    .tiff({ compression: 'lzw', tile: true, tileWidth: 64, tileHeight: 64, pyramid: true })
    .toFile(out('mask.tif'));
  await viewer.open(join(SLIDES, 'libvips.dzi'), join(SLIDES, 'libvips_files'), out('mask.tif'));
  expect(await viewer.objectsIn('mask')).toBe(2);
  const corners = readFeatures(await viewer.export(out('mask.geojson'))).map(
    ({ geometry, properties }) => [
      properties.classification.name,
      ...[0, 1].map((axis) => Math.min(...geometry.coordinates[0].map((point) => point[axis]))),
    ],
  );
  expect(corners).toEqual([
    ['1', 0, 0],
    ['2', 120, 96],
  ]);
});

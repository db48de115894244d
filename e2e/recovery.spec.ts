import { copyFileSync, rmSync } from 'node:fs';
import { deviation } from 'd3-array';
import { fixture } from './phantom/fixtures';
import { readFeatures } from './support/features';
import { SAMPLE } from './support/files';
import { changedShare, expect, test } from './support/viewer';

test('overlays come back after a lost WebGL context, and tiles after a crashed worker', async ({
  viewer,
  page,
}) => {
  await viewer.open(SAMPLE);
  await viewer.analyse('Heatmap');
  const before = await viewer.pixels();
  await page.locator('.object-overlay').evaluate((canvas: HTMLCanvasElement) => {
    canvas.dataset.old = '';
    canvas.getContext('webgl2').getExtension('WEBGL_lose_context').loseContext();
  });
  await expect(page.locator('.object-overlay:not([data-old])')).toBeAttached();
  await viewer.settled();
  expect(changedShare(before, await viewer.pixels())).toBeLessThan(0.001);

  const crashed = page.workers().filter((worker) => worker.url().includes('slide.worker'));
  for (const worker of crashed)
    await worker.evaluate(
      () =>
        void setTimeout(() => {
          throw new Error('crash');
        }),
    );
  await expect.poll(() => page.workers().some((worker) => crashed.includes(worker))).toBe(false);
  await page.keyboard.press('h');
  await viewer.button('20×').click();
  await viewer.settled();
  await expect(page.getByRole('alert')).toHaveCount(0);
  expect(deviation((await viewer.pixels()).data.subarray(0, 300_000))).toBeGreaterThan(10);
});

test('a job stays with its slide, and a file that is removed loses no work', async ({
  viewer,
  page,
}) => {
  const copy = test.info().outputPath('copy.tiff');
  copyFileSync(SAMPLE, copy);
  await viewer.open(copy);
  await viewer.verb('Nuclei').click();
  await expect.poll(() => viewer.objectsIn('Nuclei'), { timeout: 60_000 }).toBeGreaterThan(0);
  await viewer.open(fixture('tiled-deflate.tiff'));
  await expect
    .poll(() => page.workers().filter((worker) => /job|network/.test(worker.url())).length)
    .toBe(0);
  await expect(viewer.layer('Nuclei')).toHaveCount(0);

  await viewer.open(copy);
  const found = await viewer.objectsIn('Nuclei');
  expect(found).toBeGreaterThan(0);
  rmSync(copy);
  await viewer.verb('Heatmap').click();
  await expect(page.getByRole('alert').first()).toContainText(
    'copy.tiff: the file was changed or moved',
  );
  expect(
    readFeatures(await viewer.export(test.info().outputPath('kept.geojson'), { layer: 'Nuclei' })),
  ).toHaveLength(found);
});

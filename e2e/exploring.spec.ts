import { readFileSync } from 'node:fs';
import { unzipSync } from 'fflate';
import sharp from 'sharp';
import { readFeatures } from './support/features';
import { realData, SAMPLE } from './support/files';

import { changedShare, expect, test } from './support/viewer';

test('masks chain, save and load, and patches are previewed and saved', async ({
  viewer,
  page,
}) => {
  const out = (name: string) => test.info().outputPath(name);
  await viewer.open(SAMPLE);
  await page.getByText('Tissue mask and patches').click();
  const kept = async () => {
    await viewer.button('Preview patches').click();
    await viewer.settled();
    return Number(
      await viewer
        .layer('Patches')
        .getByRole('row', { name: 'Kept' })
        .getByRole('cell')
        .first()
        .innerText(),
    );
  };
  const all = await kept();
  await viewer.button('Rectangle').click();
  await viewer.drag([300, 150], [560, 560]);
  await page.keyboard.press('Escape');
  await page.getByLabel('Add a step').selectOption({ label: 'The layer Drawings' });
  const inside = await kept();
  expect(inside).toBeGreaterThan(0);
  expect(inside).toBeLessThan(all);
  const zip = unzipSync(
    readFileSync(await viewer.save('Save the patches as a zip', out('patches.zip'))),
  );
  expect(Object.keys(zip).filter((name) => /^patch_\d+_\d+\.png$/.test(name))).toHaveLength(inside);

  const saved = await viewer.save('Save as .npy', out('mask.npy'));
  await viewer.button('Remove the step Drawings').click();
  await viewer.drop(saved);
  await expect(viewer.button('Remove the step mask')).toBeVisible();
  expect(Math.abs((await kept()) - inside)).toBeLessThanOrEqual(1);

  await sharp({ create: { width: 50, height: 400, channels: 3, background: 'white' } }).toFile(
    out('other.png'),
  );
  const [chooser] = await Promise.all([
    page.waitForEvent('filechooser'),
    viewer.button('Load a mask').click(),
  ]);
  await chooser.setFiles(out('other.png'));
  await expect(page.getByRole('alert')).toContainText(
    'other.png: at 50 × 400 px it has another shape',
  );
});

test('the quality model finds blur and ink that are put on real tissue', async ({
  viewer,
  page,
}) => {
  const field = realData('mil/ucsb-breast/ytma10_010704_malignant1.jpg');
  const blurred = await sharp(field).blur(12).toBuffer();
  const ink = { create: { width: 400, height: 768, channels: 3 as const, background: '#30a070' } };
  const path = test.info().outputPath('marked.png');
  await sharp({ create: { width: 3 * 896, height: 768, channels: 3, background: 'white' } })
    .composite([
      { input: field, left: 0, top: 0 },
      { input: field, left: 896, top: 0 },
      { input: blurred, left: 1792, top: 0 },
      { input: ink, left: 0, top: 0, blend: 'multiply' },
    ])
    .removeAlpha()
    .toFile(path);
  await viewer.open(path);
  await viewer.button('Quality').click();
  await page.getByRole('dialog').getByRole('textbox').first().fill('0.5');
  await page.keyboard.press('Enter');
  await viewer.finished('Quality');
  const share = async (name: string) =>
    Number(
      /(\d+)%/.exec(
        await viewer.layer('Quality report').locator('p', { hasText: name }).innerText(),
      )?.[1],
    );
  expect(Math.abs((await share('Pen')) - 15)).toBeLessThan(5);
  expect(Math.abs((await share('Out of focus')) - 33)).toBeLessThan(8);
  expect(Math.abs((await share('Usable')) - 52)).toBeLessThan(8);
});

test('stains are normalised in the view, and on empty glass it says why not', async ({
  viewer,
  page,
}) => {
  await viewer.open(SAMPLE);
  const before = await viewer.pixels();
  await page.getByText('Colour and stain').click();
  await page.getByLabel('Normalise').selectOption({ label: 'Macenko' });
  await viewer.settled();
  expect(changedShare(before, await viewer.pixels())).toBeGreaterThan(0.02);
  const blank = test.info().outputPath('blank.jpg');
  await sharp({ create: { width: 400, height: 900, channels: 3, background: '#f4f4f4' } }).toFile(
    blank,
  );
  await viewer.open(blank);
  await page.getByText('Colour and stain').click();
  await page.getByLabel('Normalise').selectOption({ label: 'Vahadane' });
  await expect(page.getByRole('alert')).toContainText('blank.jpg: there is no tissue');
});

test('the atlas is linked to the slide', async ({ viewer, page }) => {
  const out = (name: string) => test.info().outputPath(name);
  await viewer.open(SAMPLE);
  await viewer.analyse('Heatmap', 'General H&E encoder');
  await viewer.button('Atlas').click();
  await viewer.button('Make the map').click();
  const map = page.locator('.map canvas');
  const { x, y, width, height } = await map.boundingBox({ timeout: 120_000 });
  await page.mouse.move(x + 2, y + 2);
  await page.mouse.down();
  for (const [across, down] of [
    [width / 2, 2],
    [width / 2, height - 2],
    [2, height - 2],
  ])
    await page.mouse.move(x + across, y + down);
  await page.mouse.up();
  const lit = await viewer.objectsIn('Chosen on the map');
  expect(lit).toBeGreaterThan(0);
  expect(lit).toBeLessThan(await viewer.objectsIn('Heatmap'));
  await viewer.button('Paint the slide in these colours').click();
  const clusters = readFeatures(
    await viewer.export(out('clusters.geojson'), { layer: 'Atlas cluster' }),
  );
  expect(new Set(clusters.map(({ properties }) => properties.classification.name)).size).toBe(8);
  await viewer.button('Mosaic').click();
  await page.getByText('Clusters, neighbours and files').click();
  const { channels } = await sharp(await viewer.save('Save picture', out('mosaic.png'))).stats();
  expect(channels[1].min).toBeLessThan(120);
});

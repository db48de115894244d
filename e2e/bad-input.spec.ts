import { writeFileSync } from 'node:fs';
import { fixture } from './phantom/fixtures';
import { circle, feature, writeFeatures } from './support/features';
import { expectQuPathToAccept } from './support/qupath';
import { changedShare, expect, test } from './support/viewer';

const BAD_FILES = {
  'empty.svs': /is empty/,
  'text.svs': /nothing that Coverslip reads/,
  'cut-off.tiff': /cut off/,
  'cut-off.png': /cut off/,
  'cut-off.jpg': /cut off/,
  'aperio-unknown-codec.svs': /unknown codec.*4242/,
};

test('a bad file is named with its cause, and what is open stays open', async ({ viewer }) => {
  await viewer.open(fixture('tiled-deflate.tiff'));
  const before = await viewer.pixels();
  const cutOff = test.info().outputPath('cut-off.geojson');
  writeFileSync(cutOff, JSON.stringify([circle(9, 9, 5, 8), circle(29, 9, 5, 8)]).slice(0, -50));
  const cases = [
    ...Object.entries(BAD_FILES).map(([name, cause]) => [fixture(name), name, cause]),
    [cutOff, 'cut-off.geojson', /cut off/],
  ];
  for (const [path, name, cause] of cases) {
    await viewer.drop(path);
    await expect(viewer.page.getByRole('alert').filter({ hasText: `${name}: ` })).toContainText(
      cause,
    );
  }
  await viewer.drop(
    fixture('empty.svs'),
    writeFeatures(test.info().outputPath('its.geojson'), [circle(90, 90, 50, 8)]),
  );
  await expect(viewer.page.getByRole('alert').last()).toContainText('its.geojson: not opened');
  expect(changedShare(await viewer.pixels(), before)).toBe(0);
});

test('a damaged tile is marked, and reported by an analysis', async ({ viewer }) => {
  await viewer.open(fixture('aperio-tile-damaged.svs'));
  await expect(viewer.page.getByRole('alert')).toContainText(
    'aperio-tile-damaged.svs: some tiles are damaged',
  );
  const { data } = await viewer.pixels();
  const hatched = data.filter(
    (red, at) => at % 3 === 0 && red > 200 && data[at + 1] < 70 && data[at + 2] < 60,
  );
  expect(hatched.length).toBeGreaterThan(1000);
  await viewer.analyse('Nuclei');
  await expect(viewer.layer('Nuclei')).toContainText('Damaged tiles were read as blank glass (1)');
});

test('a missing pixel size is asked for', async ({ viewer }) => {
  await viewer.open(fixture('field.png'));
  await viewer.verb('Heatmap').click();
  const dialog = viewer.page.getByRole('dialog', { name: 'Pixel size' });
  await expect(dialog).toContainText('field.png does not give its pixel size');
  await expect(viewer.button('Continue')).toBeDisabled();
  await dialog.getByLabel('µm per pixel').fill('0,5');
  await viewer.button('Continue').click();
  await viewer.finished('Heatmap');
  // Patches of 192 px cover 700 × 500 px.
  expect(await viewer.objectsIn('Heatmap')).toBe(4 * 3);
});

test('on blank glass nothing is predicted', async ({ viewer }) => {
  await viewer.open(fixture('glass.tiff'));
  await viewer.verb('Heatmap').click();
  await expect(viewer.page.getByRole('alert')).toContainText('glass.tiff: no tissue was found');
  await expect(viewer.layer('Heatmap')).toHaveCount(0);
});

test('invalid rings are repaired and counted, strays are warned of, and names stay text', async ({
  viewer,
}) => {
  const name = '<img src=x onerror=alert(1)>';
  const bowTie = feature(
    'Polygon',
    [
      [
        [0, 0],
        [90, 90],
        [90, 0],
        [0, 90],
        [0, 0],
      ],
    ],
    { classification: name },
  );
  const overlay = writeFeatures(test.info().outputPath('odd.geojson'), [
    bowTie,
    circle(9000, 50, 9, 8),
  ]);
  await viewer.open(fixture('tiled-deflate.tiff'), overlay);
  await expect(viewer.page.getByRole('alert')).toHaveText([
    /repaired 1 invalid shape/,
    /1 of 2 objects lie outside/,
  ]);
  await expect(viewer.layer('odd').getByLabel(name)).toBeChecked();
  const [repaired] = expectQuPathToAccept(
    await viewer.export(test.info().outputPath('out.geojson')),
  );
  expect(repaired.geometry.coordinates).toHaveLength(2);
});

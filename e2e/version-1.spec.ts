/** What format version 1 stored opens whole. Commit 8520de2 wrote these files, and 2b36207 those in `immunostain`, so they are never written again. */
import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { unzipSync } from 'fflate';
import { writeNpy } from '../src/mil/features/npy';
import { bytesOf } from '../src/slide/http';
import { restoreDatabases } from './support/browser-database';
import { coverslip } from './support/cli';
import { readFeatures } from './support/features';
import { ROOT } from './support/files';
import { plantedBag } from './support/planted';
import { expect, test, type Viewer } from './support/viewer';

const stored = (name: string) => join(ROOT, 'e2e/reference/version-1', name);
const out = (name: string) => test.info().outputPath(name);

async function expectAllWork(viewer: Viewer) {
  await expect(viewer.layer('Prediction')).toContainText(/Invasive ductal carcinoma.*99%/);
  const exported = JSON.parse(gunzipSync(readFileSync(stored('objects.geojson.gz'))).toString());
  expect(readFeatures(await viewer.export(out('objects.geojson')))).toEqual(exported.features);
  await expect(viewer.page.getByText('out of date')).toHaveCount(0);
}

async function restore({ page }: Viewer, origin: string, databases: string) {
  await page.route('**/blank', (route) => route.fulfill({ contentType: 'text/html', body: '' }));
  await page.goto(new URL('blank', origin).href);
  await page.evaluate(async () => {
    for (const { name } of await indexedDB.databases()) indexedDB.deleteDatabase(name);
  });
  await restoreDatabases(page, databases);
  await page.goto(origin);
}

test("the browser's database, whose stopped run stays whole and begins again with today's weights", async ({
  viewer,
  page,
  origin,
}) => {
  await restore(viewer, origin, stored('databases.json.gz'));
  await viewer.open(stored('slide.tiff'));
  await expectAllWork(viewer);
  await expect(page.getByLabel('Heatmap model')).toContainText('mine');
  const stopped = await viewer.objectsIn('Nuclei');
  await viewer.button('Start again').click();
  await viewer.finished('Nuclei 2');
  expect(await viewer.objectsIn('Nuclei 2')).toBe(621);
  expect(await viewer.objectsIn('Nuclei')).toBe(stopped);
});

test('a project', async ({ viewer }) => {
  await viewer.open(stored('slide.tiff'), stored('work.coverslip'));
  await expectAllWork(viewer);
  await expect(viewer.button('Start again')).toBeVisible();
});

test('a trained model', async () => {
  writeFileSync(out('bag.npy'), await bytesOf(writeNpy(plantedBag('presence', 1, 99).features)));
  const model = stored('mine.coverslip-model');
  const [result] = coverslip('run', model, out('bag.npy'), '--out', out('bag.geojson'));
  expect(result.prediction[1]).toBeCloseTo(0.529462, 5);
  expect(result.confidence.deviation).toBeCloseTo(0.004589, 5);
});

test('a map, on which a slide is placed by the encoder that made it', async ({ viewer, page }) => {
  await viewer.open(stored('slide.tiff'), stored('atlas.coverslip-map'));
  await page.getByText('Clusters, neighbours and files').click();
  const rows = readFileSync(await viewer.save('CSV', out('map.csv')), 'utf8').trim();
  expect(rows.split('\n')).toHaveLength(1 + 20);
  const again = await viewer.save('Save the map', out('again.coverslip-map'));
  const [before, after] = [stored('atlas.coverslip-map'), again].map((path) =>
    unzipSync(readFileSync(path)),
  );
  expect(after).toEqual(before);
});

for (const place of ['databases.json.gz', 'work.coverslip'])
  test(`a corrected and taught immunostain in ${place}`, async ({ viewer, page, origin }) => {
    const [field, work, objects] = ['field.tiff', place, 'objects.geojson.gz'].map((name) =>
      stored(`immunostain/${name}`),
    );
    if (place === 'work.coverslip') await viewer.open(field, work);
    else await restore(viewer, origin, work).then(() => viewer.open(field));
    await expect(viewer.layer('Positive nuclei')).toContainText('20 of 43 nuclei');
    const { features } = JSON.parse(gunzipSync(readFileSync(objects)).toString());
    // Both layers hold the same nuclei, so an export gives half of them new ids.
    expect(readFeatures(await viewer.export(out('objects.geojson')))).toMatchObject(
      features.map(({ id: _, ...feature }) => feature),
    );
    const slider = page.getByLabel('Positive above');
    for (const threshold of ['0.001', await slider.inputValue()]) await slider.fill(threshold);
    await expect(viewer.layer('Positive nuclei')).toContainText(/20 of 43 nuclei.*Corrected1 cell/);
  });

test('a model that was taught on an immunostain', () => {
  copyFileSync(stored('immunostain/taught-card.json'), out('card.json'));
  for (const name of ['network.onnx', 'network.int8.onnx'])
    copyFileSync(join(ROOT, 'models/nuclei', name), out(name));
  const flags = ['--backend', 'wasm', '--out', out('cells.csv')];
  coverslip('run', out('card.json'), stored('immunostain/field.tiff'), ...flags);
  const withoutIds = (table: Buffer) => table.toString().replace(/^[\da-f-]{36},/gm, '');
  expect(withoutIds(readFileSync(out('cells.csv')))).toBe(
    withoutIds(gunzipSync(readFileSync(stored('immunostain/taught-answers.csv.gz')))),
  );
});

/** What format version 1 stored opens whole. Commit 8520de2 wrote these files, so they are never written again. */
import { readFileSync, writeFileSync } from 'node:fs';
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

test("the browser's database, whose stopped run resumes", async ({ viewer, page, origin }) => {
  await page.route('**/blank', (route) => route.fulfill({ contentType: 'text/html', body: '' }));
  await page.goto(new URL('blank', origin).href);
  await page.evaluate(async () => {
    for (const { name } of await indexedDB.databases()) indexedDB.deleteDatabase(name);
  });
  await restoreDatabases(page, stored('databases.json.gz'));
  await page.goto(origin);
  await viewer.open(stored('slide.tiff'));
  await expectAllWork(viewer);
  await expect(page.getByLabel('Heatmap model')).toContainText('mine');
  await viewer.button('Resume').click();
  await viewer.finished('Nuclei');
  expect(await viewer.objectsIn('Nuclei')).toBe(621);
});

test('a project', async ({ viewer }) => {
  await viewer.open(stored('slide.tiff'), stored('work.coverslip'));
  await expectAllWork(viewer);
  await expect(viewer.button('Resume')).toBeVisible();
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

/** Counting an immunostain on the page, as a pathologist would. */
import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { unzipSync } from 'fflate';
import { centreOf, readFeatures } from './support/features';
import { realData } from './support/files';
import { expectQuPathToAccept } from './support/qupath';
import { expect, test, type Viewer } from './support/viewer';

const out = (name: string) => test.info().outputPath(name);
const nameClass = ({ properties }) => properties.classification.name;
const SLIDE = 'ihc/OS-2-ndpi.ome.tif';

async function readCount(viewer: Viewer) {
  const text = await viewer.layer('Positive nuclei').last().innerText();
  const [positive, total] = text
    .replaceAll(',', '')
    .match(/(\d+) of (\d+)/)
    .slice(1)
    .map(Number);
  return { positive, total };
}

async function readReport(viewer: Viewer) {
  await viewer.button('Case report').click();
  const text = await viewer.page.getByRole('article').innerText();
  await viewer.page.getByRole('dialog').getByRole('button', { name: 'Close' }).click();
  return text;
}

test.use({ isNewcomer: true });

test('regions add up to one count, which the panel, the report and the export share', async ({
  viewer,
  page,
}) => {
  await viewer.open(realData(SLIDE));
  const counts = [];
  for (const left of [250, 400]) {
    await page.keyboard.press('r');
    await viewer.drag([left, 200], [left + 250, 450]);
    await viewer.verb('Nuclei').click();
    await expect(viewer.layer('Positive nuclei').last()).toContainText('positive in the selection');
    await expect(viewer.verb('Nuclei')).toBeEnabled();
    await expect(viewer.layer('Nuclei 2')).toHaveCount(0);
    counts.push(await readCount(viewer));
  }
  expect(await readReport(viewer)).toContain(
    `${counts[1].positive} of ${counts[1].total} tumour cells`,
  );
  await page.keyboard.press('r');
  await viewer.drag([200, 150], [700, 500]);
  await expect(viewer.layer('Positive nuclei')).toContainText('only partly counted');
  const { positive, total } = await readCount(viewer);
  expect(total).toBeGreaterThan(counts[0].total);
  expect(total).toBeLessThan(0.9 * (counts[0].total + counts[1].total));
  const names = expectQuPathToAccept(
    await viewer.export(out('cells.geojson'), { layer: 'Nuclei' }),
  ).map(nameClass);
  expect(names.filter((name) => name === 'Tumor: Positive')).toHaveLength(positive);
  expect(names.filter((name) => name.startsWith('Tumor'))).toHaveLength(total);
});

test('the index is in sight, follows the strip, and has one hot spot, also after a restart', async ({
  viewer,
  page,
}) => {
  await viewer.open(realData(SLIDE));
  await viewer.analyse('Nuclei');
  const index = viewer.layer('Positive nuclei');
  await expect(index).toBeInViewport({ ratio: 1 });
  await expect(index).toContainText('Ki-67');
  await expect(viewer.layer('Nuclei')).not.toContainText('H&E nuclei');
  const first = await readCount(viewer);
  await viewer
    .button(/^Count from/)
    .last()
    .click();
  expect((await readCount(viewer)).positive).toBeLessThan(first.positive);
  await page.keyboard.press('Control+z');
  expect(await readCount(viewer)).toEqual(first);

  for (const _ of ['found', 'replaced']) {
    await viewer.button('Find the hot spot').click();
    await expect(index).toContainText(/in the hot spot.* of 50\d tumour cells/);
    await page.keyboard.press('Escape');
  }
  expect(await viewer.objectsIn('Drawings')).toBe(1);
  await page.getByLabel('Grade as').check();
  await viewer.saved();
  await page.reload();
  await viewer.open(realData(SLIDE));
  expect(await readReport(viewer)).toMatch(
    /Global score\s+[\d.]+%.*Hot spot\s+[\d.]+% \(\d+ of 50\d\)/s,
  );
  const names = expectQuPathToAccept(
    await viewer.export(out('graded.geojson'), { layer: 'Nuclei' }),
  ).map(nameClass);
  expect(names).toEqual(expect.arrayContaining(['Tumor: Negative', 'Tumor: 1+']));
  expect(names).not.toContain('Tumor: Positive');
});

test('a study of fields is run first, corrected, pooled and saved', async ({ viewer, page }) => {
  const fields = ['bcdata-00.jpg', 'bcdata-12.jpg'];
  for (const name of fields) copyFileSync(realData(`ki67/${name}`), out(name));
  writeFileSync(out('fields.csv'), `field,mpp\n${fields.map((name) => `${name},0.22\n`).join('')}`);
  await viewer.drop(...[...fields, 'fields.csv'].map(out));
  await expect(page.getByText('It gives 2 slides a pixel size')).toBeVisible();
  await expect(page.getByRole('alert')).toHaveCount(0);
  await page
    .getByLabel('Model', { exact: true })
    .selectOption({ label: 'Count cells: Ki-67 or H&E nuclei' });
  await page.getByLabel('One threshold').fill('0.15');
  await viewer.button('Run on all slides').click();
  const row = (name: string) => page.getByRole('row', { name: new RegExp(`^${name}`) });
  await expect(row(fields[1])).toContainText(/% Ki-67.*0\.15.*H-DAB.*Done/);

  await viewer.button(fields[0]).click();
  await viewer.settled();
  const before = await readCount(viewer);
  const cells = readFeatures(await viewer.export(out('cells.geojson')));
  const stage = await viewer.stage.boundingBox();
  const zoom = Math.min(stage.width, stage.height) / 640;
  const [x, y] = cells
    .filter((cell) => nameClass(cell) === 'Tumor: Positive')
    .map(centreOf)
    .find((centre) => centre.every((at) => Math.abs(at - 320) < 200));
  const position = {
    x: stage.width / 2 + zoom * (x - 320),
    y: stage.height / 2 + zoom * (y - 320),
  };
  await page.keyboard.press('r');
  await viewer.drag([200, 100], [230, 130]);
  await viewer.button('Correct cells').click();
  await viewer.stage.click({ position });
  await expect(viewer.layer('Positive nuclei')).toContainText('Corrected1 cell');
  await page.keyboard.press('Control+z');
  expect(await readCount(viewer)).toEqual(before);
  expect(await viewer.objectsIn('Drawings')).toBe(1);
  await page.keyboard.press('Control+Shift+z');
  await viewer.button('Done').click();
  const after = await readCount(viewer);
  expect(after.positive).toBe(before.positive - 1);
  for (const threshold of ['0.9', '0.15']) await page.getByLabel('Positive above').fill(threshold);
  expect(await readCount(viewer)).toEqual(after);

  await viewer.stage.click({ position });
  await page.keyboard.press('PageDown');
  await expect(page.getByRole('heading', { name: fields[1] })).toBeVisible();
  const other = await readCount(viewer);
  await viewer.button('Back to the cohort').click();
  await expect(page.getByRole('table', { name: 'Pooled index' })).toContainText(
    `(${after.positive + other.positive} of ${after.total + other.total})`,
  );
  const table = readFileSync(await viewer.save('Export predictions', out('study.csv')), 'utf8');
  expect(table).toMatch(
    new RegExp(`${fields[0]},.*,${after.positive},${after.total},[\\d.]+,1,0.15,`),
  );
  const zip = readFileSync(await viewer.save('Save all overlays', out('overlays.zip')));
  expect(Object.keys(unzipSync(zip))).toEqual(['bcdata-00.geojson', 'bcdata-12.geojson']);

  writeFileSync(out('fields.csv'), `field,mpp\n${fields[0]},0.25\n${fields[1]},0.22\n`);
  await viewer.drop(out('fields.csv'));
  await expect(row(fields[0])).toContainText('Out of date');
});

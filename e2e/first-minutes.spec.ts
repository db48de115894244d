/** The guide's four walks, as a newcomer takes them. `npm run pictures` also saves the manual's screenshots from them. */

import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Page } from '@playwright/test';
import { greatest } from 'd3-array';
import sharp from 'sharp';
import { fetchHubModel } from '../src/cli/hub-cache';
import { resolution } from './phantom/draw';
import { fixture } from './phantom/fixtures';
import { coverslip } from './support/cli';
import { centreOf, readFeatures } from './support/features';
import { ROOT, realData } from './support/files';
import { serveHub } from './support/hub';
import { expectQuPathToAccept } from './support/qupath';
import { expect, test, Viewer } from './support/viewer';

test.use({ isNewcomer: true });

const out = (name: string) => test.info().outputPath(name);
const MOST_CLICKS = 5;
const ATLAS = 'https://images.patolojiatlasi.com/**';
const isForPictures = process.env.npm_lifecycle_event === 'pictures';

async function takePicture(viewer: Viewer, name: string) {
  if (!isForPictures) return;
  await viewer.settled();
  await viewer.page.screenshot({ path: join(ROOT, `docs/pictures/${name}.jpg`), quality: 75 });
}

/** From now on. */
async function countClicks(page: Page) {
  let clicks = 0;
  await page.exposeFunction('noteClick', () => clicks++);
  await page.evaluate(() => addEventListener('pointerdown', () => window.noteClick(), true));
  return () => clicks;
}

test('the first screen has three verbs, each with its time, and no jargon', async ({
  viewer,
  page,
}) => {
  await viewer.open(fixture('tiled-deflate.tiff'));
  const panel = page.getByRole('region', { name: 'Analyse' });
  await expect(panel.getByRole('button')).toHaveText([
    /^Find tumour.*second/,
    /^Count cells.*second/,
    /^Teach/,
  ]);
  await expect(panel.getByRole('combobox')).toHaveCount(0);
  await viewer.analyse('Heatmap');
  await viewer.analyse('Nuclei');
  expect(await page.locator('body').innerText()).not.toMatch(
    /logit|entropy|softmax|back ?end|WebAssembly|WebGPU/i,
  );
});

test('the time that is promised counts pale tissue too, as the run will', async ({
  viewer,
  page,
}) => {
  const fill = (side: number, background: string) => ({
    create: { width: side, height: side, channels: 3, background },
  });
  await sharp(fill(1600, '#f2f2f2'))
    .composite([{ input: fill(1000, '#f4e8f2') }])
    .removeAlpha()
    .tiff({ tile: true, ...resolution(10) })
    .toFile(out('fat.tiff'));
  await viewer.open(out('fat.tiff'));
  const cores = Math.min(await page.evaluate(() => navigator.hardwareConcurrency), 16);
  await expect(viewer.verb('Nuclei')).toHaveText(/minutes/);
  const minutes = Number(/(\d+) minutes/.exec(await viewer.verb('Nuclei').innerText())[1]);
  // 100 mm², at 20 seconds of a core for each.
  expect((60 * minutes * cores) / 2000).toBeCloseTo(1, 0);
});

test('find the tumour, and save its outline for QuPath', async ({ viewer, page }) => {
  const whole = realData('atlas/colon-adenocarcinoma.tif');
  const part = { left: 2300, top: 3000, width: 2000, height: 2000 };
  await sharp(whole)
    .extract(part)
    .tiff({ tile: true, pyramid: true, ...resolution(1) })
    .toFile(out('part.tif'));
  await viewer.open(isForPictures ? whole : out('part.tif'));
  const clicks = await countClicks(page);
  await viewer.analyse('Heatmap');
  await takePicture(viewer, 'tumour');
  const regions = expectQuPathToAccept(await viewer.save('For QuPath', out('tumour.geojson')));
  expect(regions[0].properties).toMatchObject({
    objectType: 'annotation',
    classification: { name: 'Suspected tumour' },
  });
  expect(clicks()).toBeLessThanOrEqual(MOST_CLICKS);
});

test('get a Ki-67 index in the hot spot, and print the report', async ({ viewer, page }) => {
  await viewer.open(realData('ihc/OS-2-ndpi.ome.tif'));
  const clicks = await countClicks(page);
  await viewer.analyse('Nuclei');
  await viewer.button('Find the hot spot').click();
  await expect(viewer.layer('Positive nuclei')).toContainText('in the hot spot');
  await takePicture(viewer, 'ki67');
  await viewer.button('Case report').click();
  await expect(page.getByRole('article')).toContainText(/% Ki-67 positive in the hot spot/);
  const [bare, marked] = await Promise.all(
    [0, 1].map((at) => page.locator('.overviews img').nth(at).screenshot()),
  );
  expect(marked.equals(bare)).toBe(false);
  await page.screenshot({ path: out('report.png') });
  await page.evaluate(() =>
    Object.assign(window, { print: () => document.body.classList.add('printed') }),
  );
  await page.getByRole('button', { name: /^Print/ }).click();
  await expect(page.locator('body')).toHaveClass(/printed/);
  expect(clicks()).toBeLessThanOrEqual(MOST_CLICKS);
});

test('correct the classes of cells by teaching', async ({ viewer, page }) => {
  const side = 1000;
  await viewer.open(realData('nuclei/consep/train_1.jpg'));
  const clicks = await countClicks(page);
  await viewer.button('Teach').click();
  await viewer.button('Cells').click();
  // A picture has no pixel size, which a slide would have.
  await page.getByRole('dialog').getByRole('textbox').fill('0.25');
  await page.keyboard.press('Enter');
  await expect(viewer.layer('Lesson')).toBeVisible({ timeout: 200_000 });
  await viewer.settled();

  const found = out('found.geojson');
  coverslip('run', 'nuclei', realData('nuclei/consep/train_1.jpg'), '--mpp', 0.25, '--out', found);
  const stage = await viewer.stage.boundingBox();
  const zoom = Math.min(stage.width, stage.height) / side;
  async function clickSurest(className: string) {
    const alike = readFeatures(found).filter(
      (each) =>
        each.properties.classification.name === className &&
        centreOf(each).every((at) => at > 150 && at < 850),
    );
    const [x, y] = centreOf(
      greatest(alike, ({ properties }) => properties.measurements.class_probability),
    );
    await viewer.stage.click({
      position: {
        x: stage.width / 2 + zoom * (x - side / 2),
        y: stage.height / 2 + zoom * (y - side / 2),
      },
    });
  }
  await clickSurest('Epithelial');
  await page.getByLabel('Mark Stroma').check();
  await clickSurest('Connective');
  await expect(viewer.layer('Taught cells').locator('.counts')).toContainText(
    /Tumor.*\d\d.*Stroma.*\d\d|Stroma.*\d\d.*Tumor.*\d\d/,
  );
  expect(clicks()).toBeLessThanOrEqual(MOST_CLICKS);
  await takePicture(viewer, 'teaching');
});

test('run a published model', async ({ page, origin }) => {
  const id = 'facebook/dinov2-small';
  const kept = await fetchHubModel(id).catch(() => undefined);
  test.skip(!kept, 'the hub cannot be reached');
  const files = readdirSync(kept.folder).map(
    (name) => new File([readFileSync(join(kept.folder, name))], name),
  );
  const hub = await serveHub({ [id]: files });
  await page.route('https://huggingface.co/**', (route) => {
    const location = hub.url + new URL(route.request().url()).pathname;
    return route.fulfill({
      status: 307,
      headers: { location, 'Access-Control-Allow-Origin': '*' },
    });
  });
  const viewer = new Viewer(page);
  await page.goto(origin);
  await viewer.open(
    isForPictures ? realData('slides/CMU-1-Small-Region.svs') : fixture('tiled-deflate.tiff'),
  );
  const clicks = await countClicks(page);
  await page.getByText('More', { exact: true }).click();
  await viewer.button('Published models').click();
  await page.getByRole('radio', { name: /DINOv2/ }).check();
  await expect(page.getByRole('dialog')).toContainText(/about \d/);
  await takePicture(viewer, 'published');
  await viewer.button(/^Download/).click();
  await expect(page.locator('.card .count')).not.toHaveText('0', { timeout: 200_000 });
  expect(clicks()).toBeLessThanOrEqual(MOST_CLICKS);
  hub.close();
});

test('a public case is fetched only when clicked, and the sample is offered if its server fails', async ({
  page,
  origin,
}) => {
  const asked: string[] = [];
  let isUp = false;
  await page.context().route(ATLAS, (route) => {
    const { pathname } = new URL(route.request().url());
    asked.push(pathname);
    if (!isUp) return route.abort();
    const path = join(ROOT, 'e2e/reference/slides', pathname.replace(/^\/[^/]+\/HE1?/, 'libvips'));
    const headers = { 'Access-Control-Allow-Origin': '*' };
    return route.fulfill(existsSync(path) ? { path, headers } : { status: 404, headers });
  });
  const viewer = new Viewer(page);
  await page.goto(origin);
  await expect(page.getByText('trained on these cases')).toBeVisible();
  expect(asked).toEqual([]);
  await viewer.button(/^Benign/).click();
  await expect(page.getByText('did not answer')).toBeVisible();
  await expect(viewer.button('Open the synthetic sample')).toBeVisible();
  isUp = true;
  await viewer.button(/^Benign/).click();
  await expect(page.getByText(/Slide: Histopathology Atlas.*CC BY/)).toBeVisible();
  await expect(viewer.verb('Heatmap')).toContainText('second');
});

test('a browser that is too old is told so', async ({ page, origin }) => {
  await page.addInitScript(() => Object.assign(AbortSignal, { any: undefined }));
  await page.goto(origin);
  await expect(page.getByRole('alert')).toContainText('too old for Coverslip');
  await expect(page.getByText('Drop a slide here')).toHaveCount(0);
});

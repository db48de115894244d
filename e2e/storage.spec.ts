import { copyFileSync, readFileSync } from 'node:fs';
import sharp from 'sharp';
import { resolution } from './phantom/draw';
import { fixture } from './phantom/fixtures';
import { centreOf, circle, countMatched, readFeatures, writeFeatures } from './support/features';
import { changedShare, expect, test, Viewer } from './support/viewer';

const SLIDE = fixture('tiled-deflate.tiff');
const out = (name: string) => test.info().outputPath(name);

async function drawRectangle(viewer: Viewer, left: number) {
  await viewer.button('Rectangle').click();
  await viewer.drag([left, 200], [left + 80, 280]);
  await expect(viewer.layer('Selection')).toBeVisible();
}

async function newTab(viewer: Viewer, origin: string) {
  const page = await viewer.page.context().newPage();
  await page.goto(origin);
  return new Viewer(page);
}

async function doSomeWork(viewer: Viewer) {
  await viewer.open(SLIDE);
  await viewer.analyse('Heatmap');
  await viewer.layer('Heatmap').getByLabel('Opacity').fill('0.3');
  await viewer.page.getByText('Settings').click();
  await viewer.page.getByLabel('Patch overlap').selectOption({ label: '75%' });
  await viewer.button('40×').click();
  await viewer.button('Rotate right').click();
  await viewer.settled();
  await drawRectangle(viewer, 300);
  await viewer.settled();
  await viewer.saved();
  return {
    pixels: await viewer.pixels(),
    features: readFeatures(await viewer.export(out('before.geojson'))),
  };
}

async function expectSameWork(viewer: Viewer, before: Awaited<ReturnType<typeof doSomeWork>>) {
  await viewer.finished('Drawings');
  expect(changedShare(await viewer.pixels(), before.pixels)).toBeLessThan(0.001);
  expect(readFeatures(await viewer.export(out('after.geojson')))).toEqual(before.features);
  await expect(viewer.layer('Prediction')).toBeVisible();
  await expect(viewer.page.getByLabel('Patch overlap').locator(':checked')).toHaveText('75%');
}

test('work comes back with a renamed slide, and can be cleared', async ({ viewer }) => {
  const { page } = viewer;
  const before = await doSomeWork(viewer);
  await page.reload();
  await expect(viewer.button(/tiled-deflate.tiff/)).toContainText('Heatmap');
  copyFileSync(SLIDE, out('renamed.tif'));
  await viewer.open(out('renamed.tif'));
  await expectSameWork(viewer, before);

  page.on('dialog', (dialog) => dialog.accept());
  await viewer.button('Stored work').click();
  await viewer.button('Clear renamed.tif').click();
  await expect(page.getByText('No work is stored')).toBeVisible();
  await viewer.button('Close').click();
  await viewer.open(SLIDE);
  await expect(page.getByRole('region', { name: /^(Heatmap|Nuclei|Drawings)$/ })).toHaveCount(0);
});

test("a project file carries the work to a colleague's browser", async ({
  viewer,
  browser,
  origin,
}) => {
  const before = await doSomeWork(viewer);
  const project = await viewer.export(out('work.coverslip'), { format: 'Coverslip project' });
  const colleague = new Viewer(await browser.newPage());
  await colleague.page.goto(origin);
  await colleague.open(fixture('field.png'), project);
  await expect(colleague.page.getByRole('alert')).toContainText('belongs to tiled-deflate.tiff');
  await colleague.button('Close the slide').click();
  await colleague.open(SLIDE, project);
  await expectSameWork(colleague, before);
  await colleague.page.close();
});

test('a job goes on after Cancel and after its tab is killed, to the same result', async ({
  viewer,
  origin,
}) => {
  const strip = out('strip.tiff');
  await sharp(fixture('phantom.png'))
    .extract({ left: 200, top: 500, width: 2200, height: 800 })
    .tiff(resolution(0.5))
    .toFile(strip);
  await viewer.open(strip);
  await viewer.verb('Nuclei').click();
  await expect.poll(() => viewer.objectsIn('Nuclei'), { intervals: [50] }).toBeGreaterThan(0);
  await viewer.button('Cancel').click();
  await expect(viewer.layer('Nuclei')).toContainText('Stopped at');
  const cancelled = await viewer.objectsIn('Nuclei');
  await viewer.button('Resume').click();
  await expect
    .poll(() => viewer.objectsIn('Nuclei'), { intervals: [50] })
    .toBeGreaterThan(cancelled);
  const crashed = viewer.page.waitForEvent('crash');
  (await viewer.page.context().newCDPSession(viewer.page)).send('Page.crash').catch(() => {});
  await crashed;

  const next = await newTab(viewer, origin);
  await next.open(strip);
  expect(await next.objectsIn('Nuclei')).toBeGreaterThanOrEqual(cancelled);
  await next.button('Resume').click();
  await next.finished('Nuclei');
  await next.verb('Nuclei').click();
  await next.finished('Nuclei 2');
  const [resumed, whole] = [
    readFeatures(await next.export(out('resumed.geojson'), { layer: 'Nuclei' })).map(centreOf),
    readFeatures(await next.export(out('whole.geojson'), { layer: 'Nuclei 2' })).map(centreOf),
  ];
  expect(resumed.length).toBe(whole.length);
  expect(countMatched(resumed, whole, 1)).toBe(whole.length);
});

test('a full quota gets a warning and an offer to export', async ({ viewer, origin }) => {
  const { page } = viewer;
  const browser = await page.context().newCDPSession(page);
  await browser.send('Storage.overrideQuotaForOrigin', {
    origin: new URL(origin).origin,
    quotaSize: 150_000,
  });
  await page.reload();
  const cells = Array.from({ length: 9000 }, (_, i) =>
    circle(7 * (i % 100), 5 * Math.floor(i / 100), 2 + Math.sin(i), 12),
  );
  await viewer.open(SLIDE, writeFeatures(out('many.geojson'), cells));
  await expect(page.getByRole('alert')).toContainText('storage is full');
  await expect(page.getByText('Not saved', { exact: true })).toBeVisible();
  await viewer.button('Export now').click();
  const [download] = await Promise.all([
    page.waitForEvent('download'),
    viewer.button('Download').click(),
  ]);
  expect(readFeatures(await download.path())).toHaveLength(9000);
});

for (const isKept of [true, false])
  test(`a project file is offered only if the browser may clear the work (${isKept})`, async ({
    viewer,
  }) => {
    await viewer.page.evaluate((answer) => {
      navigator.storage.persist = async () => answer;
    }, isKept);
    await viewer.open(SLIDE);
    await drawRectangle(viewer, 300);
    await viewer.saved();
    await expect(viewer.page.getByText('The browser may clear it.')).toHaveCount(isKept ? 0 : 1);
    if (isKept) return;
    const project = await viewer.save('Keep it as a project file', out('kept.coverslip'));
    expect(readFileSync(project).includes('layer-1.geojson.gz')).toBe(true);
  });

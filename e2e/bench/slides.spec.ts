import { statSync } from 'node:fs';
import { join } from 'node:path';
import { serve } from '../../src/cli/server';
import { fixture } from '../phantom/fixtures';
import { ROOT, realData } from '../support/files';
import { test, Viewer } from '../support/viewer';
import { inLab, report } from './support';

test('tile decoding', async ({ page }) => {
  const { tiles, ours, geotiff } = await inLab(
    page,
    'decoding',
    realData('slides/CMU-1-Small-Region.svs'),
  );
  report(`${tiles} JPEG tiles`, {
    'ours (s)': ours,
    'geotiff (s)': geotiff,
    'times faster': geotiff / ours,
  });
});

test('bytes before the first picture', async ({ page }) => {
  const slide = fixture('vast-tissue.svs');
  const server = await serve(join(ROOT, 'dist/app'), [slide], 0);
  let bytes = 0;
  page.on('response', (response) => {
    if (response.status() === 206) bytes += Number(response.headers()['content-length']);
  });
  await page.goto(server.url);
  const viewer = new Viewer(page);
  await viewer.stage.waitFor();
  await viewer.settled();
  server.close();
  report('Up to a sharp first view', {
    'file (GB)': statSync(slide).size / 1e9,
    'read (MB)': bytes / 1e6,
  });
});

test('main-thread tasks', async ({ viewer }) => {
  const { page } = viewer;
  await page.evaluate(() => {
    window.tasks = [];
    new PerformanceObserver((list) => window.tasks.push(...list.getEntries())).observe({
      type: 'longtask',
    });
  });
  const longest = async (work: () => Promise<unknown>) => {
    await work();
    return page.evaluate(() =>
      Math.max(0, ...window.tasks.splice(0).map(({ duration }) => duration)),
    );
  };
  const analyse = async (name: string) => {
    await viewer.button(name).click();
    // Hidden, so that drawing on a software renderer is not counted as inference.
    await page.keyboard.press('h');
    await viewer.finished(name);
  };
  report('Longest task in ms, 0 if under 50', {
    opening: await longest(() => viewer.open(realData('slides/CMU-1-Small-Region.svs'))),
    zooming: await longest(() =>
      viewer
        .button('20×')
        .click()
        .then(() => viewer.settled()),
    ),
    heatmap: await longest(() => analyse('Heatmap')),
    nuclei: await longest(() => analyse('Nuclei')),
    'first drawing of both': await longest(() =>
      page.keyboard.press('h').then(() => viewer.settled()),
    ),
  });
});

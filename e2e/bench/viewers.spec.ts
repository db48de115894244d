import { median } from 'd3-array';
import { fixture } from '../phantom/fixtures';
import { realData, SAMPLE } from '../support/files';
import { expect, test } from '../support/viewer';
import { inLab, report, tabMegabytes, timePeer } from './support';

const slides = {
  JPEG: () => [fixture('vast-tissue.svs'), 100, 100, 20, 20] as const,
  'JPEG 2000': () => [realData('slides/tcga-cr-7395-01a-01-ts1.svs'), 3, 2, 10, 10] as const,
};

for (const [name, slide] of Object.entries(slides)) {
  test(`${name} tiles beside OpenSlide`, async ({ page }) => {
    const [path, ...area] = slide();
    const [ours, peer] = [
      await inLab(page, 'tiles', path, area),
      timePeer('openslide', path, ...area.map(String)),
    ];
    const count = area[2] * area[3];
    report(`${name} tiles a second`, {
      ours: count / ours,
      OpenSlide: peer && count / peer.seconds,
      ratio: peer && peer.seconds / ours,
      "OpenSlide's thumbnail (s)": peer?.firstView,
    });
  });
}

test('a sharp first view beside geotiff-tilesource', async ({ viewer, page, origin }) => {
  const [path, ours, theirs] = [fixture('vast-tissue.svs'), [], []];
  for (let round = 0; round < 5; round++) {
    await page.goto(origin);
    await page.waitForTimeout(1500);
    await page.evaluate(() => {
      window.firstView = new Promise((resolve) =>
        addEventListener('drop', async () => {
          const start = performance.now();
          while (document.querySelector('.stage')?.ariaBusy !== 'false')
            await new Promise(requestAnimationFrame);
          resolve((performance.now() - start) / 1000);
        }),
      );
    });
    await viewer.drop(path);
    ours.push(await page.evaluate(() => window.firstView));
    const other = await page.context().browser().newPage();
    theirs.push(await inLab(other, 'peerFirstView', path).finally(() => other.close()));
  }
  report('From the file to a sharp view', {
    'ours (s)': median(ours),
    'theirs (s)': median(theirs),
    ratio: median(ours) / median(theirs),
  });
});

test('fifty slides, opened and closed', async ({ viewer, page, browser }) => {
  const devtools = await page.context().newCDPSession(page);
  const held = [];
  for (let opened = 1; opened <= 50; opened++) {
    await viewer.open(opened % 2 ? SAMPLE : fixture('vast-tissue.svs'));
    await viewer.button('Rectangle').click();
    await viewer.drag([300, 200], [340, 240]);
    await viewer.settled();
    await viewer.button('Close the slide').click();
    if (opened !== 10 && opened !== 50) continue;
    await page.waitForTimeout(3000);
    await devtools.send('HeapProfiler.collectGarbage');
    const [{ usedSize }, { nodes, jsEventListeners }] = [
      await devtools.send('Runtime.getHeapUsage'),
      await devtools.send('Memory.getDOMCounters'),
    ];
    held.push({ workers: page.workers().length, nodes });
    report(`After ${opened} slides`, {
      'heap (MB)': usedSize / 1e6,
      'tab (MB)': (await tabMegabytes(browser)).now,
      nodes,
      listeners: jsEventListeners,
      workers: page.workers().length,
    });
  }
  expect(held[1].workers).toBe(held[0].workers);
  // The browser holds on to the last slide or two for a while.
  expect(held[1].nodes).toBeLessThan(3 * held[0].nodes);
});

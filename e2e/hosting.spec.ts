import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { test } from '@playwright/test';
import { sum } from 'd3-array';
import sirv from 'sirv';
import { ROOT, SAMPLE } from './support/files';
import { expect, Viewer } from './support/viewer';

test.use({ serviceWorkers: 'allow' });

test('it works under a sub-path of a host that sets no headers, and then offline', async ({
  page,
}) => {
  const send = sirv(join(ROOT, 'dist/app'), { dev: true });
  const scripts = new Set<string>();
  const host = createServer((request, response) => {
    if (!request.url.startsWith('/lab/viewer/')) return response.writeHead(404).end();
    request.url = request.url.replace('/lab/viewer', '');
    if (/\.m?js$/.test(request.url)) scripts.add(request.url);
    send(request, response);
  });
  await new Promise<void>((resolve) => host.listen(0, '127.0.0.1', resolve));
  const violations: string[] = [];
  page.on(
    'console',
    (message) => /Content Security Policy/i.test(message.text()) && violations.push(message.text()),
  );
  // Held back, so that its downloads are not taken for the page's.
  await page.addInitScript(() => {
    const register = navigator.serviceWorker.register.bind(navigator.serviceWorker);
    navigator.serviceWorker.register = (url) =>
      new Promise((resolve) =>
        window.wasShown
          ? resolve(register(url))
          : addEventListener('shown', () => resolve(register(url))),
      );
  });
  await page.goto(`http://127.0.0.1:${host.address().port}/lab/viewer/`);
  const viewer = new Viewer(page);
  await viewer.open(SAMPLE);
  expect(
    sum(scripts, (path) => gzipSync(readFileSync(join(ROOT, 'dist/app', path))).length),
  ).toBeLessThan(600_000);
  expect(await page.evaluate(() => crossOriginIsolated)).toBe(false);
  await page.evaluate(async () => {
    window.wasShown = dispatchEvent(new Event('shown'));
    await navigator.serviceWorker.ready;
  });

  host.close();
  host.closeAllConnections();
  await page.reload();
  expect(await page.evaluate(() => crossOriginIsolated)).toBe(true);
  await viewer.button('Try the sample (synthetic)').click();
  await viewer.analyse('Heatmap');
  await expect(viewer.layer('Prediction')).toBeVisible();
  expect(violations).toEqual([]);
  const ranInline = await page.evaluate(() => {
    document.body.append(
      Object.assign(document.createElement('script'), { textContent: 'window.ran = true' }),
    );
    return 'ran' in window;
  });
  expect(ranInline).toBe(false);
});

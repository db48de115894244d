import { once as onceEvent } from 'node:events';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { test as base } from '@playwright/test';
import sharp from 'sharp';
import { serve } from '../src/cli/server';
import { fixture } from './phantom/fixtures';
import { jpegTiles } from './phantom/write-fixtures';
import { ROOT, SAMPLE } from './support/files';
import { hasOrthanc, startOrthanc } from './support/orthanc';
import { changedShare, expect, Viewer } from './support/viewer';

const FIXTURES = join(ROOT, 'e2e/reference/slides');
const SERIES = '/studies/1.2/series/3.4';

/** A second origin on loopback. Under /flaky every request fails at first, and under /plain it knows no ranges. */
async function startServer(files: Record<string, Buffer>) {
  const requests: string[] = [];
  const seen = new Set<string>();
  const state = { isDown: false };
  const server = createServer((request, response) => {
    const [, manner, path] = /^\/(\w+)(.*)/.exec(decodeURIComponent(request.url));
    response
      .setHeader('Access-Control-Allow-Origin', '*')
      .setHeader('Access-Control-Allow-Headers', '*');
    if (request.method === 'OPTIONS') return response.end();
    const asked = `${request.url} ${request.method} ${request.headers.range}`;
    const isFirst = !seen.has(asked);
    seen.add(asked);
    requests.push(request.url);
    if (state.isDown || (isFirst && manner === 'flaky')) return response.writeHead(503).end();
    const body =
      files[path] ??
      (statSync(FIXTURES + path, { throwIfNoEntry: false })?.isFile()
        ? readFileSync(FIXTURES + path)
        : null);
    if (!body) return response.writeHead(404).end();
    if (path.includes('/frames/')) {
      response.setHeader('Content-Type', 'multipart/related; type="image/jpeg"; boundary=b');
      return response.end(
        Buffer.concat([
          Buffer.from('--b\r\nContent-Type: image/jpeg\r\n\r\n'),
          body,
          Buffer.from('\r\n--b--'),
        ]),
      );
    }
    const [, from, to] =
      (manner !== 'plain' && /(\d+)-(\d+)/.exec(request.headers.range ?? '')) || [];
    const part = from ? body.subarray(Number(from), Number(to) + 1) : body;
    response.writeHead(from ? 206 : 200, { 'Content-Length': part.length }).end(part);
  });
  await onceEvent(server.listen(0, '127.0.0.1'), 'listening');
  return {
    url: `http://127.0.0.1:${server.address().port}`,
    requests,
    state,
    close: () => server.close().closeAllConnections(),
  };
}

async function dicomWebFiles() {
  const attributes = {
    '00080018': '5.6',
    '0020000E': '3.4',
    '00280002': 3,
    '00280004': 'YBR_FULL_422',
    '00280008': 15,
    '00280010': 128,
    '00280011': 128,
    '00280100': 8,
    '00480006': 640,
    '00480007': 384,
  };
  const metadata = [
    Object.fromEntries(Object.entries(attributes).map(([tag, value]) => [tag, { Value: [value] }])),
  ];
  const frames = await jpegTiles(sharp(fixture('field.png')), 5, 3, 128);
  return {
    [`${SERIES}/metadata`]: Buffer.from(JSON.stringify(metadata)),
    ...Object.fromEntries(
      frames.map((frame, at) => [`${SERIES}/instances/5.6/frames/${at + 1}`, frame]),
    ),
  };
}

// These tests reach a second origin on purpose, which the usual fixture forbids.
base(
  'slides open by address, and a link asks before it contacts their host',
  async ({ page, context }) => {
    const app = await serve(join(ROOT, 'dist/app'), [], 0);
    const remote = await startServer({
      ...(await dicomWebFiles()),
      '/sample.tiff': readFileSync(SAMPLE),
      '/large.tiff': readFileSync(fixture('one-raw-strip.tiff')),
      '/cells.csv': Buffer.from('x,y\n900,900'),
    });
    await context.grantPermissions(['clipboard-read', 'clipboard-write']);
    const viewer = new Viewer(page);
    const openUrl = (path: string) => viewer.openUrl(remote.url + path);
    await page.goto(app.url);
    await openUrl('/plain/large.tiff');
    await expect(page.getByRole('alert')).toContainText(
      'large.tiff: the server ignores range requests',
    );
    await viewer.button('Dismiss').click();

    await viewer.open(fixture('aperio-big-endian-comma.svs'));
    const local = await viewer.pixels();
    await viewer.button('Close the slide').click();
    await openUrl(`/plain${SERIES}`);
    await viewer.stage.waitFor();
    await viewer.settled();
    expect(changedShare(await viewer.pixels(), local), 'DICOMweb shows the same tiles').toBe(0);
    await viewer.button('Close the slide').click();
    await openUrl('/ranges/sharded.ome.zarr/');
    await expect(page.getByLabel('Slice')).toBeVisible();
    await viewer.button('Close the slide').click();

    await openUrl('/flaky/sample.tiff');
    await viewer.button('10×').click();
    await viewer.settled();
    await expect(page.getByRole('alert')).toHaveCount(0);
    await viewer.button('Rectangle').click();
    await viewer.drag([300, 200], [420, 300]);
    await viewer.button('Copy a link to this view').click();
    await expect(page.getByText('The link was copied.')).toBeVisible();
    const link = await page.evaluate(() => navigator.clipboard.readText());

    const other = new Viewer(await (await context.browser().newContext()).newPage());
    await page.close();
    remote.requests.length = 0;
    await other.page.goto(link);
    await expect(other.page.getByRole('dialog')).toContainText(new URL(remote.url).host);
    expect(remote.requests).toEqual([]);
    await other.button('Open').click();
    expect(await other.objectsIn('Drawings')).toBe(1);
    await expect(other.page.getByLabel('Magnification')).toHaveText('10×');
    await other.page.close();
    remote.close();
    app.close();
  },
);

base('a tile that failed is asked for again, once the server is back', async ({ page }) => {
  const app = await serve(join(ROOT, 'dist/app'), [], 0);
  const remote = await startServer({ '/sample.tiff': readFileSync(SAMPLE) });
  const viewer = new Viewer(page);
  await page.goto(app.url);
  await viewer.open(SAMPLE);
  await viewer.button('20×').click();
  await viewer.settled();
  const local = await viewer.pixels();
  await viewer.button('Close the slide').click();

  await page.evaluate(async () => {
    for (const { name } of await indexedDB.databases()) indexedDB.deleteDatabase(name);
  });
  await page.goto(app.url);
  await viewer.openUrl(`${remote.url}/ranges/sample.tiff`);
  await viewer.stage.waitFor();
  await viewer.settled();
  remote.state.isDown = true;
  await viewer.button('20×').click();
  await expect(page.getByRole('alert').first()).toContainText('the server answered 503');
  remote.state.isDown = false;
  await expect.poll(async () => changedShare(await viewer.pixels(), local)).toBe(0);
  await page.close();
  remote.close();
  app.close();
});

base('Orthanc gives the pixels of the files that it holds, with no preflight', async ({ page }) => {
  base.skip(!hasOrthanc, 'Orthanc and its DICOMweb plug-in are not installed.');
  const app = await serve(join(ROOT, 'dist/app'), [], 0);
  const orthanc = await startOrthanc(base.info().outputPath('orthanc'));
  const viewer = new Viewer(page);
  try {
    await page.goto(app.url);
    for (const name of [
      'dicom-three-kinds-of-table',
      'dicom-sparse-shuffled',
      'concatenated-dicom',
    ]) {
      const files = readdirSync(join(FIXTURES, name)).map((file) => join(FIXTURES, name, file));
      const pictures = [];
      const address = await orthanc.store(files);
      for (const open of [() => viewer.drop(...files), () => viewer.openUrl(address)]) {
        await open();
        await viewer.stage.waitFor();
        await viewer.settled();
        pictures.push(await viewer.pixels());
        await viewer.button('Close the slide').click();
      }
      expect(changedShare(pictures[0], pictures[1]), name).toBe(0);
    }
    expect(new Set(orthanc.methods)).toEqual(new Set(['GET']));
  } finally {
    orthanc.close();
    app.close();
  }
});

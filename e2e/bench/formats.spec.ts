import { execFileSync } from 'node:child_process';
import { cpSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { serve } from '../../src/cli/server';
import { seeded } from '../phantom/random';
import { ROOT } from '../support/files';
import { expect, test, Viewer } from '../support/viewer';
import { report, tabMegabytes } from './support';

const FOLDER = join(ROOT, '.cache/large');
const SLIDES = [
  'large.ndpi',
  'large.ome.tif',
  'large.qptiff',
  'philips.tiff',
  'large.scn',
  'dicom',
  'large.ome.zarr',
  'large.dzi',
];
const BY_ADDRESS = /zarr|dzi/;

test.beforeAll(() => {
  const python = process.env.COVERSLIP_PYTHON;
  test.skip(!python, 'the reference libraries write the input: set COVERSLIP_PYTHON');
  test.setTimeout(600_000);
  if (!existsSync(join(FOLDER, 'large.dzi')))
    execFileSync(python, [
      join(ROOT, 'e2e/peers/large_slides.py'),
      FOLDER,
      join(FOLDER, '../tissue.png'),
    ]);
  cpSync(join(ROOT, 'dist/app'), FOLDER, { recursive: true });
});

for (const name of SLIDES) {
  test(`bytes before the first picture of ${name}`, async ({ page }) => {
    const server = await (BY_ADDRESS.test(name)
      ? serve(FOLDER, [], 0)
      : serve(join(ROOT, 'dist/app'), [join(FOLDER, name)], 0));
    let bytes = 0;
    page.on('response', (response) => {
      if (/large|files\/\d/.test(response.url()) && response.request().method() === 'GET')
        bytes += Number(response.headers()['content-length'] ?? 0);
    });
    await page.goto(
      BY_ADDRESS.test(name) ? `${server.url}#slide=${server.url}${name}` : server.url,
    );
    const viewer = new Viewer(page);
    await viewer.stage.waitFor();
    await viewer.settled();
    await expect(page.getByRole('alert')).toHaveCount(0);
    server.close();
    report(name, { 'read (MB)': bytes / 1e6 });
  });
}

for (const name of ['large.ndpi', 'large.ome.tif', 'dicom']) {
  test(`memory through a tour of ${name}`, async ({ viewer, browser }) => {
    await viewer.open(join(FOLDER, name));
    for (let step = 0; step < 11; step++) await viewer.page.keyboard.press('+');
    const { x, y, width, height } = await viewer.page.locator('.overview').boundingBox();
    const [random, held] = [seeded(1), []];
    for (let stop = 1; stop <= 120; stop++) {
      await viewer.page.mouse.click(
        x + width * (0.1 + 0.8 * random()),
        y + height * (0.1 + 0.8 * random()),
      );
      await viewer.settled();
      if (stop % 40 === 0) held.push((await tabMegabytes(browser)).now);
    }
    report(`${name}, MB`, {
      'at stop 40': held[0],
      'at 80': held[1],
      'at 120': held[2],
      ratio: held[2] / held[0],
    });
  });
}

/** One real slide from the drop to the export. It needs a clone of its repository in COVERSLIP_REPOSITORIES. */

import { execSync } from 'node:child_process';
import { existsSync, mkdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { sum } from 'd3-array';
import { ROOT, realData, SAMPLE } from '../support/files';
import { changedShare, expect, test } from '../support/viewer';
import { startClock, watchBatch } from './batch-support';
import { listProcesses, report, tabMegabytes, timePeer } from './support';

const NAME = 'mucinous-adenocarcinoma-colon';
const TISSUE_MM2 = 123;
const FOLDER = join(ROOT, '.cache', NAME);

function unpackSlide() {
  const clone = join(process.env.COVERSLIP_REPOSITORIES ?? '', 'pathologyatlas', NAME);
  test.skip(!existsSync(clone), `${clone} is absent`);
  if (existsSync(FOLDER)) return;
  mkdirSync(FOLDER, { recursive: true });
  execSync(`git archive HEAD HE.dzi HE_files | tar x -C "${FOLDER}"`, { cwd: clone });
}

test('a whole slide in the page: first view and heatmap', async ({ viewer, page, browser }) => {
  unpackSlide();
  const sinceDrop = startClock();
  await viewer.drop(FOLDER);
  await expect(viewer.stage).toBeVisible();
  await viewer.settled();
  const firstView = sinceDrop();
  const bare = await viewer.pixels();
  await viewer.verb('Heatmap').click();
  await page.getByRole('dialog').getByRole('textbox').fill('0.5');
  await page.keyboard.press('Enter');
  const sinceClick = startClock();
  const hasColour = async () => changedShare(bare, await viewer.pixels()) > 0.002;
  await expect.poll(hasColour, { timeout: 300_000, intervals: [2000] }).toBe(true);
  const firstHeatmap = sinceClick();
  await expect(viewer.layer('Heatmap').locator('.run-progress')).toHaveCount(0, {
    timeout: 900_000,
  });
  report(NAME, {
    firstView,
    firstHeatmap,
    wholeHeatmap: sinceClick(),
    'peak memory (MB)': (await tabMegabytes(browser)).peak,
  });
  await viewer.settled();
  await page.screenshot({ path: test.info().outputPath('whole-slide.jpg'), quality: 75 });
});

test('a whole slide in batch: all nuclei, beside other segmenters', async () => {
  test.setTimeout(3_600_000);
  unpackSlide();
  const out = test.info().outputPath('nuclei.geojson');
  const flags = ['--mpp', '0.5', '--backend', 'native'];
  const { result, finding, exporting } = await watchBatch(
    out,
    'nuclei',
    join(FOLDER, 'HE.dzi'),
    ...flags,
  );
  report(`${result.objects} nuclei`, {
    'found (s)': finding.seconds,
    'export (s)': exporting.seconds,
    'export (MB)': statSync(out).size / 1e6,
    'end to end (s/mm²)': (finding.seconds + exporting.seconds) / TISSUE_MM2,
    'peak memory (MB)': Math.max(finding.peak, exporting.peak),
  });
  console.log(
    JSON.stringify(
      timePeer(
        'segmenters',
        realData('atlas/colon-adenocarcinoma.tif'),
        '1',
        '2560',
        '3584',
        '512',
      ),
    ),
  );
});

test('an idle page', async ({ viewer, page, browser }) => {
  await viewer.open(SAMPLE);
  await viewer.analyse('Heatmap');
  await page.waitForTimeout(5000);
  const readCpu = async () => sum(await listProcesses(browser), ({ cpuTime }) => cpuTime);
  const before = await readCpu();
  const elapsed = startClock();
  await page.waitForTimeout(15_000);
  report('Idle', { 'share of a core': ((await readCpu()) - before) / elapsed() });
});

/**
 * A job is timed from its start, with the mask and the loading of the runtime, which takes about 2
 * s. Its bare network is loaded and warm, and gets as many patches.
 */

import { fixture } from '../phantom/fixtures';
import { test } from '../support/viewer';
import { inLab, ROUNDS, report, tabMegabytes } from './support';

const SLIDE = fixture('vast-tissue.svs');

for (const [name, sideUm] of Object.entries({
  tumour: 5000,
  'breast-idc': 10_000,
  encoder: 5000,
  quality: 16_000,
})) {
  test(`${name} beside its bare network`, async ({ page }) => {
    let [seconds, bare, total] = [Infinity, Infinity, 0];
    for (let round = 0; round < ROUNDS; round++) {
      const job = await inLab(page, 'job', SLIDE, [name, sideUm]);
      [seconds, total] = [Math.min(seconds, job.seconds), job.total];
      bare = Math.min(bare, await inLab(page, 'network', SLIDE, [name, total]));
    }
    report(`${name}, ${total} patches`, {
      'job (s)': seconds,
      'network (s)': bare,
      ratio: seconds / bare,
    });
  });
}

test('tumour beside nuclei, by area', async ({ page }) => {
  const timeMm2 = async (name: string, sideUm: number) =>
    (await inLab(page, 'job', SLIDE, [name, sideUm])).seconds / (sideUm / 1000) ** 2;
  const tumour = await timeMm2('tumour', 5000);
  const nuclei = await timeMm2('nuclei', 1600);
  report('Seconds a mm²', { tumour, nuclei, ratio: tumour / nuclei });
});

/** The side of a usual area. */
const USUAL_UM = { 'breast-idc': 4000, nuclei: 600, quality: 8000 };

for (const [name, sideUm] of Object.entries(USUAL_UM)) {
  test(`${name} over ten times the area, and in fast mode`, async ({ browser }) => {
    async function measure(side: number, isFast?: boolean) {
      // A tab of its own, since a peak is never forgotten.
      const page = await browser.newPage();
      const { seconds } = await inLab(page, 'job', SLIDE, [name, side, isFast]);
      const { peak } = await tabMegabytes(browser);
      await page.close();
      return { seconds, peak };
    }
    const largeUm = sideUm * Math.sqrt(10);
    const [usual, large, fast] = [
      await measure(sideUm),
      await measure(largeUm),
      await measure(largeUm, true),
    ];
    report(`${name}, ${(sideUm / 1000) ** 2} mm²`, {
      'peak memory (MB)': usual.peak,
      'at ten times that': large.peak,
      ratio: large.peak / usual.peak,
      'times faster there in fast mode': large.seconds / fast.seconds,
    });
  });
}

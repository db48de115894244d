import { min } from 'd3-array';
import { fixture } from '../phantom/fixtures';
import { expect, test } from '../support/viewer';
import { colonSlide, layFields } from './colon';
import { inLab, limitCores, ROUNDS, report, tabMegabytes, timePeer } from './support';

/** 20 mm² that repeat after every fourth tile of the network, so that a few recordings serve for all. */
const repeatingSlide = () =>
  layFields(18, 512, 0.49, (column, row) => 3 * (row % 3) + (column % 3));

test('nuclei on a larger area, where the start weighs less', async ({ page }) => {
  const { bare, pipeline, nuclei, tissueMm2 } = await inLab(page, 'nuclei', await colonSlide(10));
  report(`${nuclei} nuclei`, {
    'tissue (mm²)': tissueMm2,
    'pipeline / bare network': pipeline / bare,
  });
});

test('nuclei per mm²', async ({ page }) => {
  const slide = await colonSlide(5);
  const runs = [];
  while (runs.length < ROUNDS) runs.push(await inLab(page, 'nuclei', slide));
  const [bare, pipeline] = ['bare', 'pipeline'].map((key) => min(runs, (run) => run[key]));
  const [{ nuclei, tissueMm2 }] = runs;
  const peer = timePeer('tiatoolbox', 'hovernet');
  report(`${nuclei} nuclei`, {
    'tissue (mm²)': tissueMm2,
    'ours (s/mm²)': pipeline / tissueMm2,
    'HoVer-Net (s/mm²)': peer?.secondsPerMm2,
    'times faster': peer && peer.secondsPerMm2 / (pipeline / tissueMm2),
    'pipeline / bare network': pipeline / bare,
  });
});

test('memory as a job goes on over a vast slide', async ({ viewer, browser }) => {
  const megabytesAt = async (nuclei: number) => {
    await expect
      .poll(() => viewer.objectsIn('Nuclei'), { timeout: 600_000 })
      .toBeGreaterThan(nuclei);
    return (await tabMegabytes(browser)).now;
  };
  await viewer.open(fixture('vast-tissue.svs'));
  await viewer.verb('Nuclei').click();
  const [early, late] = [await megabytesAt(2000), await megabytesAt(8000)];
  report("The tab's memory", {
    'at 2,000 nuclei (MB)': early,
    'at 8,000 (MB)': late,
    ratio: late / early,
  });
});

test('all but the network, on one core and on two', async ({ page, browser }) => {
  const { perMm2 } = await inLab(page, 'replay', await repeatingSlide(), 2, async () => {
    const timeOn = async (cores: number) => {
      await limitCores(browser, cores);
      return (await page.evaluate((count) => window.lab.replay(count), cores)).secondsPerMm2;
    };
    let [one, two] = [Infinity, Infinity];
    for (let round = 0; round < ROUNDS; round++) {
      one = Math.min(one, await timeOn(1));
      two = Math.min(two, await timeOn(2));
    }
    report('With the network replayed', {
      'one core (s/mm²)': one,
      'two cores': two,
      ratio: one / two,
    });
  });
  report('That tissue', { 'nuclei a mm²': perMm2 });
});

test('a 40× view, once the model is loaded', async ({ page }) => {
  report('A view', await inLab(page, 'followView', await colonSlide(10)));
});

import { execFileSync } from 'node:child_process';
import { appendFileSync, copyFileSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { max, range, shuffler } from 'd3-array';
import Papa from 'papaparse';
import sharp from 'sharp';
import { alignOverviews } from '../../src/alignment/slides';
import { movePoint } from '../../src/alignment/transform';
import { seeded } from '../phantom/random';
import { REPOSITORIES, realData } from '../support/files';
import { measureMiss, readLandmarks, readOverview, turnPicture } from '../support/sections';
import { expect, test } from '../support/viewer';
import { report, tabMegabytes } from './support';

const findKidneys = () =>
  ['he', 'pancytokeratin'].map((name) => realData(`serial/kidney-${name}.jpg`));

test('landmarks of the kidney, at each turn', async () => {
  const [he, stained] = findKidneys();
  const [from, wanted] = [he, stained].map((path) => readLandmarks(path.replace(/jpg$/, 'csv')));
  const misses = [];
  for (const at of range(12)) {
    const { png, move } = await turnPicture(stained, 31 * at, at % 2 === 1);
    const fit = alignOverviews(await readOverview(he), await readOverview(png));
    misses.push(
      measureMiss(
        from.map((point) => movePoint(fit, point)),
        wanted.map(move),
        await sharp(stained).metadata(),
      ),
    );
  }
  report('Per cent of the diagonal', { 'as it comes': misses[0], worst: max(misses) });
});

/** The level of a Deep Zoom slide that has 1,024 to 2,048 px. */
async function readSmallLevel({ repo, commit, dzi }) {
  const read = (path: string) =>
    execFileSync('git', ['-C', join(REPOSITORIES, repo), 'show', `${commit}:${path}`]);
  const descriptor = String(read(dzi));
  const get = (name: string) => new RegExp(`${name}="(.*?)"`).exec(descriptor)[1];
  const [side, overlap, ...size] = ['TileSize', 'Overlap', 'Width', 'Height'].map(get).map(Number);
  const [width, height] = size.map((length) =>
    Math.ceil(length / 2 ** (Math.ceil(Math.log2(max(size))) - 11)),
  );
  const tiles = range(Math.ceil(width / side)).flatMap((column) =>
    range(Math.ceil(height / side)).map((row) => ({
      input: read(`${dzi.slice(0, -4)}_files/11/${column}_${row}.${get('Format')}`),
      left: Math.max(column * side - overlap, 0),
      top: Math.max(row * side - overlap, 0),
    })),
  );
  return sharp({ create: { width, height, channels: 3, background: 'white' } })
    .composite(tiles)
    .png({ compressionLevel: 0 })
    .toBuffer();
}

test('unrelated slides of the atlas', async () => {
  const slides = Papa.parse(readFileSync(realData('atlas/slides.tsv'), 'utf8').trim(), {
    header: true,
  })
    .data.map((slide) => ({ ...slide, repo: `pathologyatlas/${slide.repo}` }))
    .filter(({ repo }) => existsSync(join(REPOSITORIES, repo)));
  test.skip(slides.length < 15, 'COVERSLIP_REPOSITORIES holds too few cases of the atlas.');
  for (const slide of slides)
    slide.overview = await readOverview(await readSmallLevel(slide), `${slide.repo}/${slide.dzi}`);
  const unrelated = slides.flatMap((first) =>
    slides
      .filter(({ repo }) => repo !== first.repo)
      .map((second) => [first.overview, second.overview]),
  );
  const pairs = shuffler(seeded(1))(unrelated).slice(0, 100);
  const refused = pairs.filter(([first, second]) => {
    try {
      console.log(first.name, second.name, alignOverviews(first, second).agreement);
      return false;
    } catch (error) {
      return error.message.includes('does not match');
    }
  });
  report(`Of ${pairs.length} pairs from ${slides.length} slides`, { refused: refused.length });
});

test('from side by side to aligned', async ({ viewer, page }) => {
  await viewer.open(...findKidneys());
  await viewer.button(/^Show .* side by side/).click();
  const start = performance.now();
  await page.waitForFunction(() => document.body.textContent.includes('Aligned well'));
  report('Seconds', { aligned: (performance.now() - start) / 1000 });
});

test('the memory of twelve slides', async ({ viewer, page, browser }) => {
  const copies = range(12).map((at) => {
    const path = test.info().outputPath(`${at}.tif`);
    copyFileSync(realData('atlas/colon-adenocarcinoma.tif'), path);
    appendFileSync(path, ' '.repeat(at));
    return path;
  });
  async function measure() {
    await page.waitForTimeout(3000);
    return (await tabMegabytes(browser)).now;
  }
  await viewer.open(copies[0]);
  const one = await measure();
  await viewer.open(...copies.slice(1));
  const buttons = page.locator('.slide-button');
  await expect(buttons).toHaveCount(12);
  for (const button of await buttons.all()) {
    await button.click();
    await viewer.settled();
  }
  const twelve = await measure();
  report('MB, after a look at each', { one, twelve, ratio: twelve / one });
});

import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { shuffler } from 'd3-array';
import { randomLcg } from 'd3-random';
import { unzipSync } from 'fflate';
import { coverslip } from '../support/cli';
import { realData } from '../support/files';
import { expect, test } from '../support/viewer';
import { report } from './support';

/** Ilse, Tomczak and Welling 2018, table 1. */
const PUBLISHED = { musk1: 0.892, elephant: 0.868, tiger: 0.839 };

for (const [name, published] of Object.entries(PUBLISHED)) {
  test(`${name}: ten folds, beside the published accuracy`, () => {
    const folder = test.info().outputPath(name);
    for (const [path, bytes] of Object.entries(
      unzipSync(readFileSync(realData(`mil/classic/${name}.zip`))),
    )) {
      if (path.endsWith('/')) continue;
      mkdirSync(dirname(join(folder, path)), { recursive: true });
      writeFileSync(join(folder, path), bytes);
    }
    const labels = join(
      folder,
      readdirSync(folder, { recursive: true })
        .map(String)
        .find((path) => path.endsWith('labels.csv')),
    );
    const [{ accuracy, auroc }] = coverslip(
      'train',
      folder,
      '--labels',
      labels,
      '--folds',
      10,
      '--out',
      `${folder}.model`,
    );
    report(name, { accuracy, published, auroc });
  });
}

test('UCSB from its images, through the page, and with shuffled labels', async ({
  viewer,
  page,
}) => {
  const folder = realData('mil/ucsb-breast');
  const rows = readFileSync(join(folder, 'labels.csv'), 'utf8')
    .trim()
    .split(/\r?\n/)
    .slice(1)
    .map((line) => line.split(','));
  async function train(title: string) {
    await viewer.button('Train').click({ timeout: 300_000 });
    await expect(page.locator('.task')).toBeVisible();
    await expect(page.locator('.task')).toHaveCount(0, { timeout: 900_000 });
    console.log(title, (await page.locator('.figures').innerText()).replace(/\s+/g, ' '));
  }
  await viewer.drop(folder);
  await page.getByLabel('µm per pixel').fill('0.5');
  await page.getByLabel('Folds').fill('10');
  await train('UCSB');
  await page.screenshot({ path: test.info().outputPath('ucsb.png') });
  for (const seed of [1, 2, 3]) {
    const labels = shuffler(randomLcg(seed))(rows.map(([, label]) => label));
    const table = test.info().outputPath(`shuffled-${seed}.csv`);
    writeFileSync(
      table,
      ['slide,diagnosis', ...rows.map(([slide], at) => `${slide},${labels[at]}`)].join('\n'),
    );
    await viewer.drop(table);
    await expect(viewer.layer('Labels')).toContainText(`shuffled-${seed}`);
    await train('shuffled');
  }
});

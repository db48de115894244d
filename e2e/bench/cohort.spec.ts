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

function unpack(archive: string, folder: string) {
  for (const [path, bytes] of Object.entries(unzipSync(readFileSync(archive)))) {
    if (path.endsWith('/')) continue;
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), bytes);
  }
  return folder;
}

for (const [name, published] of Object.entries(PUBLISHED)) {
  test(`${name}: ten folds, beside the published accuracy`, () => {
    const folder = unpack(realData(`mil/classic/${name}.zip`), test.info().outputPath(name));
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

test('TCGA kidney: subtype, survival, folds by site, and shuffled times', () => {
  test.setTimeout(3_600_000);
  const folder = unpack(realData('mil/tcga/bags.zip'), test.info().outputPath('bags'));
  const labels = realData('mil/tcga/labels.csv');
  function train(table: string, ...flags: string[]) {
    const started = performance.now();
    const [result] = coverslip(
      'train',
      folder,
      '--labels',
      table,
      '--out',
      `${folder}.model`,
      ...flags,
    );
    return { ...result, seconds: (performance.now() - started) / 1000 };
  }
  const survive = (table: string) => train(table, '--time', 'months', '--event', 'event');
  const [header, ...rows] = readFileSync(labels, 'utf8')
    .trim()
    .split(/\r?\n/)
    .map((line) => line.split(','));
  const ends = new Map(rows.map(([, patient, , ...rest]) => [patient, rest]));
  const dealt = shuffler(randomLcg(1))([...ends.values()]);
  const swapped = new Map([...ends.keys()].map((patient, at) => [patient, dealt[at]]));
  const shuffled = test.info().outputPath('shuffled.csv');
  writeFileSync(
    shuffled,
    [header, ...rows.map((row) => [...row.slice(0, 3), ...swapped.get(row[1])])].join('\n'),
  );

  const [subtype, survival] = [train(labels), survive(labels)];
  report('TCGA kidney', {
    subtype: subtype.auroc,
    subtypeBySite: train(labels, '--by-site').auroc,
    concordance: survival.concordance,
    survivalOverSubtypeTime: survival.seconds / subtype.seconds,
    shuffled: survive(shuffled).concordance,
  });
});

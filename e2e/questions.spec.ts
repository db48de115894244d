import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { range, sum } from 'd3-array';
import { strFromU8, unzipSync } from 'fflate';
import sharp from 'sharp';
import { writeNpy } from '../src/mil/features/npy';
import { bytesOf } from '../src/slide/http';
import { attempt, coverslip } from './support/cli';
import { readFeatures } from './support/features';
import { ROOT } from './support/files';
import { plantedBag } from './support/planted';
import { expect, test } from './support/viewer';

const reference = (path: string) => join(ROOT, 'e2e/reference', path);

/** Two slides a patient. The odd patients' slides are marked, and they die early and have a high index. */
async function writeCohort(folder: string, first: number, patients: number) {
  mkdirSync(folder, { recursive: true });
  const rows = ['slide,patient,os_months,os_status,index'];
  for (const at of range(2 * first, 2 * (first + patients))) {
    const patient = at >> 1;
    const isMarked = patient % 2;
    writeFileSync(
      join(folder, `s${at}.npy`),
      await bytesOf(writeNpy(plantedBag('presence', isMarked, at).features)),
    );
    const status = patient % 5 ? '1:DECEASED' : '0:LIVING';
    rows.push(
      [
        `s${at}`,
        `p${patient}`,
        (isMarked ? 3 : 40) + (patient % 23),
        status,
        10 + 40 * isMarked + (patient % 11),
      ].join(),
    );
  }
  writeFileSync(`${folder}.csv`, rows.join('\n'));
  return [folder, `${folder}.csv`];
}

test('a time and an event become a model of survival, with curves, a map of risk and an external test', async ({
  viewer,
  page,
}, { outputDir }) => {
  await viewer.drop(...(await writeCohort(join(outputDir, 'own'), 0, 24)));
  await expect(viewer.layer('Labels')).toContainText('19 events in 24 patients');
  await page.getByLabel('Folds').fill('3');
  await page.getByLabel('One bag for each patient').check();
  await viewer.button('Train').click();
  await expect(page.locator('.figures')).toContainText(/Concordance\s*0\.[6-9]/, {
    timeout: 120_000,
  });
  await expect(page.getByRole('img', { name: 'Kaplan-Meier' })).toBeVisible();
  const saveChart = async (format: string) => {
    const [download] = await Promise.all([
      page.waitForEvent('download'),
      viewer.button(new RegExp(`^Save Kaplan.* as ${format}`)).click(),
    ]);
    return sharp(readFileSync(await download.path()));
  };
  const [drawn, painted] = [await saveChart('SVG'), await saveChart('PNG')];
  expect((await painted.metadata()).width).toBe(4 * (await drawn.metadata()).width);
  for (const chart of [drawn, painted])
    expect((await chart.stats()).channels[0].stdev).toBeGreaterThan(10);

  await page.locator('.listing button').first().click();
  await viewer.finished('Heatmap');
  await expect(viewer.layer('Prediction')).toContainText('higher half');
  await expect(viewer.layer('Prediction')).not.toContainText('%');
  await expect(viewer.layer('Heatmap')).toContainText('Above zero speaks for a higher risk');

  await expect(
    viewer.layer('Top patches').getByRole('button', { name: /^Go to patch 1/ }),
  ).toContainText(/x \d+\s*y \d+/);
  const top = unzipSync(
    readFileSync(await viewer.save('Save the top 20', join(outputDir, 'top.zip'))),
  );
  const [header, ...ranked] = strFromU8(top['patches.csv'])
    .trim()
    .split('\n')
    .map((line) => line.split(','));
  expect(header).toEqual(['file', 'x', 'y', 'width', 'height', 'rank', 'value']);
  expect(ranked.slice(0, 3).map((cells) => cells[5])).toEqual(['1', '2', '3']);
  expect(Number(ranked[0][6])).toBeGreaterThan(Number(ranked.at(-1)[6]));
  await viewer.button('Back to the cohort').click();

  page.once('dialog', (question) => question.accept());
  await viewer.button('Clear the cohort').click();
  await expect(page.getByText('0 files')).toBeVisible();
  await viewer.drop(...(await writeCohort(join(outputDir, 'other'), 100, 4)));
  await expect(viewer.layer('Labels')).toContainText('other.csv');
  await page.getByLabel('Model', { exact: true }).selectOption({ label: 'os_months abmil' });
  await viewer.button('Run on all slides').click();
  await expect(page.getByRole('row', { name: 's207.npy' })).toContainText('Risk', {
    timeout: 120_000,
  });
  await viewer.button('Validation').click();
  await expect(
    page.getByText('8 slides of 4 patients, scored by the finished model'),
  ).toBeVisible();
});

test('`train` learns survival or a value, `run` gives no probability, and `score` tests on another folder', async () => {
  const out = (name: string) => test.info().outputPath(name);
  const [folder, labels] = await writeCohort(out('own'), 0, 20);
  const train = (...flags: string[]) =>
    coverslip('train', folder, '--labels', labels, '--folds', 2, '--epochs', 8, ...flags)[0];
  const survival = train('--time', 'os_months', '--event', 'os_status', '--out', out('risk'));
  expect(survival).toMatchObject({ task: 'survival', events: 16, guessed: ['slide', 'patient'] });
  expect(survival.concordance).toBeGreaterThan(0.65);
  const [result] = coverslip(
    'run',
    out('risk'),
    join(folder, 's2.npy'),
    '--out',
    out('s2.geojson'),
  );
  expect(result.prediction).toBeUndefined();
  const evidence = readFeatures(out('s2.geojson')).map(
    ({ properties }) => properties.measurements.evidence,
  );
  expect(sum(evidence)).toBeCloseTo(result.risk, 3);

  expect(train('--target', 'index', '--out', out('index')).correlation).toBeGreaterThan(0.85);
  const [other, otherLabels] = await writeCohort(out('other'), 100, 4);
  const [scored] = coverslip('score', out('index'), other, '--labels', otherLabels);
  expect(scored).toMatchObject({ task: 'regression', target: 'index', slides: 8 });
  expect(scored.meanAbsoluteError).toBeLessThan(scored.baselineError / 2);
});

test('coordinates in µm or beside the features give the same patches, and time bins give a risk', () => {
  const out = (name: string) => test.info().outputPath(name);
  const inputs = [
    'mil/features.h5',
    'groups/stamp.h5',
    'groups/slideflow/a.pt',
    'groups/clam/pt_files/a.pt',
  ];
  const { expected } = JSON.parse(readFileSync(reference('groups/cases.json'), 'utf8'))[
    'survival-amil'
  ];
  const logits: number[] = expected[2][0];
  const spared = (bins: number) =>
    logits.slice(0, bins).reduce((chance, logit) => chance / (1 + Math.exp(logit)), 1);
  const patches = inputs.map((input, at) => {
    const [result] = coverslip(
      'run',
      reference('groups/survival-amil.safetensors'),
      reference(input),
      '--mpp',
      0.5,
      '--out',
      out(`${at}.geojson`),
    );
    expect(result.risk).toBeCloseTo(-sum([1, 2, 3, 4], spared), 4);
    expect(result.prediction).toBeUndefined();
    return readFeatures(out(`${at}.geojson`)).map(({ geometry }) => geometry);
  });
  for (const each of patches) expect(each).toEqual(patches[0]);

  const card = {
    kind: 'mil',
    name: 'bins',
    featuresOf: 'phikon',
    head: { file: 'head.safetensors' },
  };
  writeFileSync(out('head.safetensors'), readFileSync(reference('mil/paper-clam-mb.safetensors')));
  writeFileSync(out('card.json'), JSON.stringify(card));
  const run = (input: string) =>
    attempt(
      'run',
      out('card.json'),
      reference(input),
      '--task',
      'survival',
      '--out',
      out('x.geojson'),
    );
  expect(run(inputs[1]).stderr).toMatch(/“phikon”, but those of stamp.h5 are of “uni”/);
  expect(JSON.parse(run(inputs[0]).stdout).hazards).toHaveLength(3);
});

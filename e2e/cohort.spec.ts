import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { maxIndex, mean, range } from 'd3-array';
import { randomLcg } from 'd3-random';
import { strFromU8, unzipSync } from 'fflate';
import { writeNpy } from '../src/mil/features/npy';
import { bytesOf } from '../src/slide/http';
import { attempt, coverslip } from './support/cli';
import { realData, SAMPLE } from './support/files';
import { plantedBag, WIDTH } from './support/planted';
import { expect, test, type Viewer } from './support/viewer';

/** Feature files in torchmil's layout, two slides a patient, and a table that names them loosely. */
async function writeCohort(folder: string, count = 24) {
  const write = async (part: string, name: string, tensor) => {
    mkdirSync(join(folder, part), { recursive: true });
    writeFileSync(join(folder, part, name), await bytesOf(writeNpy(tensor)));
  };
  const rows = ['Slide ID;Case;Diagnosis', 'patient_99;p99;normal'];
  for (const at of range(count)) {
    const label = (at >> 1) % 2;
    const { features, positions } = plantedBag('presence', label, at);
    await write('features', `s${at}.npy`, features);
    await write('coords', `s${at}.npy`, {
      data: Float32Array.from(positions),
      dims: [positions.length / 2, 2],
    });
    await write('labels', `s${at}.npy`, { data: Float32Array.of(label), dims: [1] });
    // One wrong label, so that there is a mistake to look at.
    rows.push(`S${at}.SVS;p${at >> 1};${label || at === 0 ? 'Tumour' : 'normal'}`);
  }
  writeFileSync(`${folder}.csv`, rows.join('\r\n'));
  return [folder, `${folder}.csv`];
}

const figure = (viewer: Viewer, name: string) =>
  viewer.page
    .locator('.figures > div', { has: viewer.page.getByText(name, { exact: true }) })
    .locator('strong');

test('a folder and a table become a validated model, which explains itself and runs from the command line', async ({
  viewer,
  page,
}, { outputDir }) => {
  const [folder, labels] = await writeCohort(join(outputDir, 'bags'));
  await viewer.drop(folder, labels);
  await expect(viewer.layer('Labels')).toContainText('12 patients');
  await expect(viewer.layer('Labels')).toContainText('Rows with no file 1');
  await page.getByLabel('Folds').fill('9');
  await expect(page.getByRole('alert')).toContainText('fewer than the 9 folds');
  await page.getByLabel('Folds').fill('3');
  await page.getByLabel('Confidence', { exact: true }).selectOption({ index: 1 });
  await page.getByText('More settings').click();
  await page.getByLabel('Epochs').fill('8');
  await page.getByLabel('Learning rate').fill('0.005');
  await viewer.button('Train').click();
  await expect(figure(viewer, 'AUROC')).toBeVisible({ timeout: 120_000 });
  expect(Number(await figure(viewer, 'AUROC').innerText())).toBeGreaterThan(0.85);
  await expect(page.getByText('This cohort is small')).toBeVisible();

  const heldOut = readFileSync(
    await viewer.save('Out-of-fold CSV', join(outputDir, 'folds.csv')),
    'utf8',
  )
    .trim()
    .split('\r\n')
    .slice(1)
    .map((line) => line.split(','));
  expect(new Set(heldOut.map(([, patient, fold]) => `${patient} ${fold}`)).size).toBe(12);
  const model = await viewer.save('Save model', join(outputDir, 'mine.coverslip-model'));
  const card = strFromU8(unzipSync(readFileSync(model))['card.json']);
  expect(card, 'a model keeps the cautions, and no name').toContain('This cohort is small');
  expect(card).not.toContain('patient_99');

  await viewer.button('s0.npy').click();
  await viewer.finished('Heatmap');
  await expect(page.getByLabel('Attention of').locator(':checked')).toHaveText(
    `fold ${heldOut.find(([name]) => name === 's0.npy')?.[2]}`,
  );
  await page.getByLabel('Colour by').selectOption({ label: 'uncertainty' });
  await viewer.stage.click();
  await viewer.button('Why this attention?').click();
  await expect(page.getByRole('img', { name: 'Why it got its attention' })).toBeVisible();
  await viewer.button('Close').click();
  await viewer.button('Back to the cohort').click();
  await viewer.button('Explain its attention').click();
  const values = readFileSync(await viewer.save('CSV', join(outputDir, 'shap.csv')), 'utf8')
    .trim()
    .split('\r\n')
    .slice(1)
    .map((line) => line.split(',').slice(4).map(Number));
  const top = maxIndex(range(WIDTH), (feature) => mean(values, (row) => Math.abs(row[feature])));
  await expect(page.locator('dialog [aria-label="y-axis tick label"] text').first()).toHaveText(
    `feature ${top}`,
  );
  await viewer.button('Close').click();
  await viewer.button('Confidence').click();
  await expect(figure(viewer, 'Kept')).toHaveText(/%/);

  // After another training, it still has its own report, and a fold's answer has stuck to no slide.
  const chosen = page.getByLabel('Model', { exact: true });
  const name = await chosen.locator(':checked').innerText();
  await viewer.button('Run on all slides').click();
  await expect(page.getByRole('row', { name: 's23.npy' })).toContainText('Done');
  await page.getByLabel('Folds').fill('2');
  await page.getByLabel('Confidence', { exact: true }).selectOption({ index: 0 });
  await page.getByText('More settings').click();
  await page.getByLabel('Epochs').fill('1');
  await viewer.button('Train').click();
  await expect(chosen.locator(':checked')).toHaveText(`${name} 2`);
  await chosen.selectOption({ label: name });
  await expect(page.getByRole('main').getByRole('heading', { level: 2 })).toHaveText([name]);
  await viewer.button('Slides').click();
  await viewer.button('s0.npy').click();
  await expect(page.getByLabel('Attention of').locator(':checked')).not.toHaveText(/fold/);

  const [result] = coverslip(
    'run',
    model,
    join(folder, 'features/s2.npy'),
    '--out',
    join(outputDir, 's2.geojson'),
    '--attention',
    'ensemble',
  );
  expect(result.prediction.Tumour).toBeGreaterThan(0.5);
  expect(result.confidence.deviation).toBeGreaterThan(0);
});

test('the queue carries on past a bad slide, and resumes after a reload', async ({ viewer, page }, {
  outputDir,
}) => {
  const folder = join(outputDir, 'slides');
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, 'b-cut.tiff'), readFileSync(SAMPLE).subarray(0, 300));
  for (const [at, name] of ['a', 'c', 'd'].entries())
    writeFileSync(
      join(folder, `${name}.tiff`),
      Buffer.concat([readFileSync(SAMPLE), Buffer.alloc(at)]),
    );
  await viewer.button('Cohort').click();
  await viewer.drop(folder);
  await expect(page.locator('.member img')).toHaveCount(3);
  await viewer.button('Run on all slides').click();
  const row = (name: string) => page.getByRole('row', { name });
  await expect(row('c.tiff')).toContainText('Running');
  await page.reload();
  await expect(row('a.tiff')).toContainText('Done');
  await expect(row('d.tiff')).toContainText('Needs its file');
  await viewer.drop(folder);
  await expect(row('d.tiff')).toContainText('Done');
  await expect(row('b-cut.tiff')).toContainText(/cut off|damaged/);
  const lines = readFileSync(
    await viewer.save('Export predictions', join(outputDir, 'out.csv')),
    'utf8',
  )
    .trim()
    .split('\r\n');
  // The sample is unfamiliar, so it gets no probability.
  expect(lines.map((line) => line.includes(',Cannot tell,,,'))).toEqual([
    false,
    true,
    false,
    true,
    true,
  ]);
  await viewer.button('d.tiff').click();
  await expect(viewer.layer('Prediction')).toBeVisible();
});

test('dropped predictions get BISCUIT thresholds', async ({ viewer, page }, { outputDir }) => {
  const random = randomLcg(0.5);
  const rows = range(600).map((at) =>
    [
      `s${at % 60}`,
      `p${at % 30}`,
      at % 2,
      at % 60 < 12 ? random() : 0.1 + 0.8 * (at % 2),
      (at % 60 < 12 ? 0.1 : 0.01) + 0.01 * random(),
    ].join(),
  );
  mkdirSync(outputDir, { recursive: true });
  writeFileSync(
    join(outputDir, 'tiles.csv'),
    ['slide,patient,y_true,y_pred,uncertainty', ...rows].join('\n'),
  );
  await viewer.drop(join(outputDir, 'tiles.csv'));
  await expect(page.locator('.figures')).toContainText('of 60');
  await page.getByLabel('Judge each').selectOption({ label: 'By patient' });
  await expect(page.locator('.figures')).toContainText('of 30');
});

test('`train` takes the labels beside the features, repeats itself, and refuses mixed encoders', async () => {
  const { outputDir } = test.info();
  const [folder] = await writeCohort(join(outputDir, 'bags'), 16);
  const train = (out: string) => [
    'train',
    folder,
    '--folds',
    2,
    '--epochs',
    5,
    '--out',
    join(outputDir, out),
  ];
  const [[first], [second]] = [coverslip(...train('a.model')), coverslip(...train('b'))];
  expect(first).toMatchObject({ slides: 16, classes: ['0', '1'] });
  expect(first.auroc).toBeGreaterThan(0.9);
  expect(second).toEqual(first);
  const zipped = unzipSync(readFileSync(join(outputDir, 'a.model')));
  expect(readdirSync(join(outputDir, 'b')).sort()).toEqual(Object.keys(zipped).sort());
  expect(readFileSync(join(outputDir, 'b/final.safetensors'))).toEqual(
    Buffer.from(zipped['final.safetensors']),
  );
  writeFileSync(
    join(folder, 'features/s3.npy'),
    await bytesOf(writeNpy({ data: new Float32Array(64 * 3), dims: [64, 3] })),
  );
  expect(attempt(...train('c.model')).stderr).toMatch(
    /s3.npy: it has 3 features, but s0.npy has 8 features. A cohort cannot mix encoders/,
  );
});

test('skin is unlike what breast-idc was trained on', async ({ viewer }) => {
  await viewer.open(realData('slides/CMU-1-Small-Region.svs'));
  await viewer.analyse('Heatmap', 'Breast IDC');
  await expect(viewer.layer('Prediction')).toContainText('Cannot tell');
  await expect(viewer.layer('Prediction')).toContainText('unlike what the model was trained on');
});

/** The main job. The atlas's three slides are from training cases, so these tests guard the pipeline and prove no score. */
import { AxeBuilder } from '@axe-core/playwright';
import { mean, sum } from 'd3-array';
import sharp from 'sharp';
import { resolution } from './phantom/draw';
import { fixture } from './phantom/fixtures';
import { isTissue, PHANTOM } from './phantom/layout';
import { attempt, coverslip } from './support/cli';
import { readFeatures } from './support/features';
import { realData, SAMPLE } from './support/files';
import { expectQuPathToAccept } from './support/qupath';
import { changedShare, expect, test } from './support/viewer';

const out = (name: string) => test.info().outputPath(name);
const ofType = (features, type: string) =>
  features.filter(({ properties }) => properties.objectType === type);
const measure = (features, name: string) =>
  features.map(({ properties }) => properties.measurements[name]);

test('one click on a carcinoma gives regions to step through, count cells in and open in QuPath', async ({
  viewer,
  page,
}) => {
  test.slow();
  await viewer.open(realData('atlas/colon-adenocarcinoma.tif'));
  const bare = await viewer.pixels();
  await viewer.verb('Heatmap').click();
  await expect
    .poll(async () => changedShare(await viewer.pixels(), bare), {
      message: 'a coarse map comes first',
    })
    .toBeGreaterThan(0.1);
  await viewer.finished('Heatmap');
  await expect(viewer.layer('Prediction')).toContainText(
    /regions? to review.*missed \d+ of \d+ cancers/,
  );
  await expect(viewer.layer('Prediction')).not.toContainText('%');
  const { violations } = await new AxeBuilder({ page }).analyze();
  expect(violations.filter(({ impact }) => impact === 'serious' || impact === 'critical')).toEqual(
    [],
  );

  const regions = expectQuPathToAccept(await viewer.save('For QuPath', out('regions.geojson')));
  expect(regions[0].properties).toMatchObject({
    objectType: 'annotation',
    name: 'Region 1',
    classification: { name: 'Suspected tumour' },
  });
  const areaMm2 = sum(measure(regions, 'area_mm2'));
  expect(areaMm2).toBeGreaterThan(2.4);
  await expect(viewer.layer('Regions')).toContainText(`${Number(areaMm2.toPrecision(3))} mm²`);

  await page.keyboard.press('n');
  await page.keyboard.press('n');
  await expect(page.getByLabel('Region 1 is seen', { exact: true })).toBeChecked();
  await viewer.button('20×').click();
  await viewer.settled();
  const close = await viewer.pixels();
  await page.keyboard.press('h');
  await viewer.settled();
  expect(
    changedShare(close, await viewer.pixels()),
    'among cells only the outline is left',
  ).toBeLessThan(0.02);
  await page.keyboard.press('h');

  await viewer.saved();
  await page.reload();
  await viewer.open(realData('atlas/colon-adenocarcinoma.tif'));
  await expect(page.getByLabel('Region 1 is seen', { exact: true })).toBeChecked();
  await page.getByLabel('Outline above').fill('0.95');
  await expect(viewer.layer('Regions')).toContainText('The model was tested at');
  await expect(viewer.layer('Regions')).not.toContainText(`${Number(areaMm2.toPrecision(3))} mm²`);
  await viewer.button('Case report').click();
  await expect(page.getByRole('article', { name: 'Case report' })).toContainText(
    /The threshold is 95(\.0)?%, where the model was tested at/,
  );
  await page.keyboard.press('Escape');
  await viewer.button('Go back to that').click();
  await viewer.button('Count cells in the regions').click();
  await expect.poll(() => viewer.objectsIn('Nuclei')).toBeGreaterThan(0);
  await expect(viewer.layer('Nuclei')).toContainText('part of the slide');
});

for (const name of ['colon-crohn', 'lymph-node'])
  test(`${name} stays cool, and is familiar`, () => {
    const slide = realData(`atlas/${name}.tif`);
    const [result] = coverslip('run', 'tumour', slide, '--out', out('map.geojson'));
    const tiles = ofType(readFeatures(out('map.geojson')), 'tile');
    expect(mean(measure(tiles, 'probability'), (value) => Number(value > 0.5))).toBeLessThan(0.03);
    expect(Object.keys(result.prediction).at(-1)).toBe('Malignant tumour');
    expect(result.prediction['Malignant tumour']).toBeLessThan(0.5);
    expect(result).toMatchObject({ unfamiliar: false });
    expect(result).not.toHaveProperty('warnings');
  });

// The check learnt from the synthetic sample, so that case shows only that nothing has changed.
test('an immunostain, a drawing and a coarse scan get no answer, on standard error and in the JSON', () => {
  for (const [slide, mpp, cause] of [
    [realData('ihc/ki67-high.jpg'), 0.4, 'unlike what tumour was trained on'],
    [SAMPLE, 0.5, 'unlike what tumour was trained on'],
    [fixture('field.png'), 2, 'too coarse'],
  ]) {
    const { stdout, stderr } = attempt(
      'run',
      'tumour',
      slide,
      '--mpp',
      mpp,
      '--out',
      out('x.geojson'),
    );
    expect(stderr).toContain(cause);
    expect(JSON.parse(stdout)).toMatchObject({
      verdict: 'cannot tell',
      warnings: [expect.stringContaining(cause)],
    });
  }
});

test('a heatmap leaves the glass bare, and covers the tissue to the edge of the slide', async ({
  viewer,
  page,
}) => {
  const box = { left: 0, top: 400, width: 1390, height: 900 };
  await sharp(fixture('phantom.png'))
    .extract(box)
    .tiff(resolution(PHANTOM.mpp))
    .toFile(out('cut.tiff'));
  await viewer.open(out('cut.tiff'));
  const bare = await viewer.pixels();
  await viewer.analyse('Heatmap', 'Breast IDC');
  await page.getByText('Filter and colours').click();
  await page.getByLabel('Clear where low').uncheck();
  await viewer.settled();
  const painted = await viewer.pixels();

  // The slide's place on the stage is where it differs from the stage's corner.
  const isSlide = (x: number, y: number) => bare.data[3 * (y * bare.width + x)] !== bare.data[0];
  const columns = [...Array(bare.width).keys()].filter((x) => isSlide(x, bare.height >> 1));
  const zoom = (columns.at(-1) + 1 - columns[0]) / box.width;
  function isPainted(x: number, y: number) {
    const row = Math.floor(bare.height / 2 + (y - box.height / 2) * zoom);
    const at = 3 * (row * bare.width + Math.floor(columns[0] + x * zoom));
    return [0, 1, 2].some(
      (channel) => Math.abs(painted.data[at + channel] - bare.data[at + channel]) > 12,
    );
  }
  const probes = [...Array(70 * 40).keys()].map((at) => [
    5 + 20 * (at % 70),
    10 + 20 * Math.floor(at / 70),
  ]);
  const isWell =
    (inside: boolean) =>
    ([x, y]) =>
      [-40, 40].every((dx) =>
        [-40, 40].every((dy) => isTissue(x + dx, box.top + y + dy) === inside),
      );
  const glass = probes.filter(isWell(false));
  const edge = probes.filter(([x]) => x > 1380).filter(isWell(true));
  expect([glass.length > 100, edge.length > 10]).toEqual([true, true]);
  expect(glass.filter(([x, y]) => isPainted(x, y))).toEqual([]);
  expect(edge.filter(([x, y]) => !isPainted(x, y))).toEqual([]);

  await viewer.button('Outline regions').click();
  await expect(viewer.layer('Regions')).toContainText(/region.*mm².*of the tissue/);
});

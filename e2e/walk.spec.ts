import { AxeBuilder } from '@axe-core/playwright';
import { PHANTOM, radiusIn, TUMOUR } from './phantom/layout';
import { centreOf, readFeatures } from './support/features';
import { realData } from './support/files';
import { expectQuPathToAccept } from './support/qupath';
import { changedShare, expect, test, type Viewer } from './support/viewer';

/** Heatmap, nuclei, edges, export and import, checking what is drawn at each step. */
async function walk(viewer: Viewer) {
  const { page } = viewer;
  expect(await page.evaluate(() => crossOriginIsolated)).toBe(true);
  const bare = await viewer.pixels();
  const blank = { ...bare, data: Buffer.alloc(bare.data.length, 240) };
  expect(changedShare(bare, blank), 'tissue is drawn').toBeGreaterThan(0.1);

  await viewer.analyse('Heatmap', 'Breast IDC');
  const heatmap = viewer.layer('Heatmap');
  await expect(heatmap.getByRole('region', { name: 'Prediction' })).toContainText(
    /breast H&E.*carcinoma.*\d+%.*Research use only/,
  );
  await expect(heatmap.getByRole('figure', { name: /Legend/ })).toBeVisible();
  await expect(heatmap.getByRole('button', { name: /Go to patch/ })).toHaveCount(5);
  await expect(heatmap.getByTitle('Run on WebAssembly')).toBeVisible();
  await heatmap.getByText('Filter and colours').click();
  await heatmap.getByLabel('Clear where low').uncheck();
  await viewer.settled();
  const withHeatmap = await viewer.pixels();
  expect(changedShare(withHeatmap, bare)).toBeGreaterThan(0.1);

  await viewer.verb('Nuclei').click();
  await expect.poll(() => viewer.objectsIn('Nuclei')).toBeGreaterThan(0);
  const early = await viewer.objectsIn('Nuclei');
  await viewer.finished('Nuclei');
  expect(await viewer.objectsIn('Nuclei'), 'outlines stream in').toBeGreaterThan(early);
  const withNuclei = await viewer.pixels();
  expect(changedShare(withNuclei, withHeatmap)).toBeGreaterThan(0.01);

  await viewer.layer('Nuclei').getByLabel('Graph edges').check();
  await expect
    .poll(async () => changedShare(await viewer.pixels(), withNuclei))
    .toBeGreaterThan(0.01);
  await viewer.layer('Nuclei').getByLabel('Graph edges').uncheck();
  await page.keyboard.press('h');
  await viewer.settled();
  expect(changedShare(await viewer.pixels(), bare), 'one key hides all overlays').toBe(0);
  await page.keyboard.press('h');

  const exported = await viewer.export(test.info().outputPath('result.geojson'));
  const features = expectQuPathToAccept(exported);
  expect(features.length).toBe(
    (await viewer.objectsIn('Heatmap')) + (await viewer.objectsIn('Nuclei')),
  );
  const { violations } = await new AxeBuilder({ page }).analyze();
  expect(violations.filter(({ impact }) => impact === 'serious' || impact === 'critical')).toEqual(
    [],
  );

  // An imported heatmap has no tissue mask to be cut to. `alignment.spec.ts` checks where it lies.
  await viewer.button('Remove Heatmap').click();
  await viewer.settled();
  const nucleiAlone = await viewer.pixels();
  await viewer.button('Remove Nuclei').click();
  await viewer.drop(exported);
  await viewer.finished('result');
  await viewer.button('Hide result (patches)').click();
  await viewer.settled();
  expect(
    changedShare(await viewer.pixels(), nucleiAlone),
    'the import is drawn in the same place',
  ).toBeLessThan(0.001);
  await viewer.button('Show result (patches)').click();
  expect(readFeatures(await viewer.export(test.info().outputPath('again.geojson')))).toEqual(
    features,
  );
  return features;
}

test('the walk on the sample', async ({ viewer }) => {
  await viewer.button('Try the sample (synthetic)').click();
  await expect(viewer.page.getByRole('heading', { name: /Synthetic/ })).toBeVisible();
  await viewer.settled();
  const features = await walk(viewer);
  await viewer.analyse('Quality');
  await expect(viewer.page.getByText('This slide is a synthetic drawing')).toBeVisible();

  const patches = features.filter(({ properties }) => properties.objectType === 'tile');
  const value = (name: string) => patches.map(({ properties }) => properties.measurements[name]);
  const hottest = patches[value('attention_raw').indexOf(Math.max(...value('attention_raw')))];
  expect(radiusIn(TUMOUR, ...centreOf(hottest)), 'attention peaks in the tumour').toBeLessThan(1);
  expect(value('attention_weight').reduce((a, b) => a + b)).toBeCloseTo(1, 4);
  const [[left], [right]] = hottest.geometry.coordinates[0];
  expect((right - left) * PHANTOM.mpp).toBeCloseTo(200);
});

test('the walk on a real slide', async ({ viewer }) => {
  await viewer.open(realData('slides/CMU-1-Small-Region.svs'));
  const features = await walk(viewer);
  expect(new Set(features.map(({ properties }) => properties.classification?.name))).toContain(
    'Epithelial',
  );
});

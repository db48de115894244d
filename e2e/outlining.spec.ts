import { readFileSync } from 'node:fs';
import AxeBuilder from '@axe-core/playwright';
import Papa from 'papaparse';
import { FIELD, fixture } from './phantom/fixtures';
import { PHANTOM, TUMOUR } from './phantom/layout';
import { attempt, coverslip } from './support/cli';
import { feature, readFeatures, writeFeatures } from './support/features';
import { SAMPLE } from './support/files';
import { scoreTumour } from './support/phantom-tumour';
import { expectQuPathToAccept } from './support/qupath';
import { expect, findProjection, test } from './support/viewer';

const out = (name: string) => test.info().outputPath(name);
const findAnnotations = (path: string) =>
  readFeatures(path).filter(({ properties }) => properties.objectType === 'annotation');

test('where the model cannot tell, clicks outline the tumour, on the page and the command line alike', async ({
  viewer,
  page,
}) => {
  await viewer.open(SAMPLE);
  await viewer.analyse('Heatmap');
  await expect(viewer.layer('Prediction')).toContainText('Cannot tell');
  const project = await findProjection(viewer, PHANTOM);
  const clicks = [
    [TUMOUR.x, TUMOUR.y, {}],
    [600, 800, { button: 'right' }],
    [1190, 520, { modifiers: ['Alt'] }],
    [900, 1100, { button: 'right' }],
    // A click in the middle leaves out the rim, so this one goes there.
    [TUMOUR.x, TUMOUR.y - 380, {}],
    [1400, 1500, { button: 'right' }],
  ];
  for (const [at, [x, y, how]] of [...clicks, [600, 1200, {}]].entries()) {
    const [left, top] = project([x, y]);
    await viewer.stage.click({ position: { x: left, y: top }, ...how });
    await expect(viewer.layer('Prediction')).toContainText(`corrected by ${at + 1} mark`);
  }
  await page.keyboard.press('Control+z');
  await viewer.stage.dblclick();
  await expect(viewer.layer('Prediction')).toContainText('corrected by 6 marks');
  await viewer.saved();
  await page.reload();
  await viewer.open(SAMPLE);
  await expect(viewer.layer('Prediction')).toContainText('corrected by 6 marks');
  const onPage = scoreTumour(
    expectQuPathToAccept(await viewer.save('For QuPath', out('page.geojson'))),
  );
  expect(onPage).toBeGreaterThan(0.85);

  const marks = clicks.map(([x, y]) =>
    feature('Point', [x, y], { classification: { name: x === TUMOUR.x ? 'Tumour' : 'Stroma' } }),
  );
  const flags = [
    '--marks',
    writeFeatures(out('marks.geojson'), marks),
    '--out',
    out('run.geojson'),
  ];
  const [result] = coverslip('run', 'tumour', SAMPLE, ...flags);
  expect(result.regions).toBe(findAnnotations(out('run.geojson')).length);
  expect(scoreTumour(findAnnotations(out('run.geojson')))).toBeCloseTo(onPage, 1);
  expect(attempt('run', 'nuclei', SAMPLE, ...flags).stderr).toMatch('--marks is only for');
});

test('areas are painted, cut and grown, and their table follows into every file', async ({
  viewer,
  page,
}) => {
  await viewer.open(fixture('tiled-deflate.tiff'));
  const project = await findProjection(viewer, FIELD);
  const draw = async (tool: string, ...points: number[][]) => {
    await viewer.button(tool).click();
    await viewer.drag(...points.map(project));
  };
  const selection = viewer.layer('Selection');
  await draw('Ruler', [650, 100], [650, 400]);
  await selection.getByRole('button', { name: 'Margin' }).click();
  await draw('Rectangle', [150, 150], [350, 350]);
  await selection.getByRole('button', { name: 'Tumor' }).click();
  await selection.getByLabel('Name').fill('=Nodule');
  await page.keyboard.press('Enter');
  await expect(page.locator('.sketches')).toContainText('150 µm to the margin');
  await viewer.analyse('Nuclei');
  await draw('Brush', [340, 250], [450, 250]);
  await draw('Eraser', [250, 250]);
  await draw('Wand', [100, 430]);
  await expect.poll(() => viewer.objectsIn('Drawings')).toBe(3);
  await viewer.button('Stop drawing').click();

  await viewer.button('Table of measurements').click();
  const table = viewer.layer('Measurements');
  const row = table.getByRole('row', { name: '=Nodule' });
  await expect(row).toContainText('Counted in part');
  await row.click();
  await selection.getByText('Merge, cut and expand').click();
  await viewer.button('Fill holes').click();
  await selection.getByLabel('By, µm').fill('20');
  await viewer.button('Band').click();
  await expect(table.getByRole('row', { name: 'Band of ±20 µm' })).toBeVisible();
  await table.getByRole('button', { name: 'To the margin, mm' }).click();
  await expect(table.getByRole('row').nth(1)).toContainText('=Nodule');
  const { violations } = await new AxeBuilder({ page }).analyze();
  expect(violations.filter(({ impact }) => impact === 'serious' || impact === 'critical')).toEqual(
    [],
  );

  const csv = readFileSync(await viewer.save('Save as CSV', out('table.csv')), 'utf8');
  const [{ name, counted, layer: _, class: __, ...values }] = Papa.parse(csv, {
    header: true,
    dynamicTyping: true,
  }).data;
  expect([name, counted, values.cells]).toEqual([
    "'=Nodule",
    'in part',
    await viewer.objectsIn('Nuclei'),
  ]);
  expect(values.margin_mm).toBeLessThan(0.1);
  const [drawings, nuclei] = [
    await viewer.export(out('drawings.geojson'), { layer: 'Drawings' }),
    await viewer.export(out('nuclei.geojson'), { layer: 'Nuclei' }),
  ];
  const { geometry, properties } = expectQuPathToAccept(drawings)[1];
  expect(geometry.coordinates, 'its hole is filled').toHaveLength(1);
  const known = Object.entries(values).filter(([, value]) => value !== null);
  const expected = Object.fromEntries(
    known.map(([column, value]) => [column, expect.closeTo(value, 2)]),
  );
  expect(properties.measurements).toMatchObject(expected);

  const bare = readFeatures(drawings).map((each) => ({
    ...each,
    properties: { ...each.properties, measurements: {} },
  }));
  coverslip(
    'convert',
    writeFeatures(out('bare.geojson'), bare),
    nuclei,
    '--out',
    out('both.geojson'),
  );
  expect(findAnnotations(out('both.geojson'))[1].properties.measurements).toMatchObject(expected);
});

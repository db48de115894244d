import { readFileSync } from 'node:fs';
import { fixture } from './phantom/fixtures';
import { centreOf, circle, readFeatures, writeFeatures } from './support/features';
import { expectQuPathToAccept } from './support/qupath';
import { changedShare, expect, test, type Viewer } from './support/viewer';

const SLIDE = fixture('tiled-deflate.tiff');
const out = (name: string) => test.info().outputPath(name);

/** At 20× this slide of 700 × 500 px is shown pixel for pixel, in the middle of the stage. */
async function openAtOneToOne(viewer: Viewer, ...others: string[]) {
  await viewer.open(SLIDE, ...others);
  await viewer.button('20×').click();
  await viewer.settled();
  const { x, y, width, height } = await viewer.stage.boundingBox();
  const onStage = (px: number, py: number): [number, number] => [
    width / 2 - 350 + px,
    height / 2 - 250 + py,
  ];
  const onPage = (px: number, py: number): [number, number] => [
    x + onStage(px, py)[0],
    y + onStage(px, py)[1],
  ];
  return { onStage, onPage };
}

test.describe('on a touch screen', () => {
  test.use({ hasTouch: true });

  test('fingers draw, correct and zoom, with no key', async ({ viewer, page }) => {
    const { onPage } = await openAtOneToOne(viewer);
    const tap = (x: number, y: number) => page.touchscreen.tap(...onPage(x, y));
    await viewer.button('Polygon').tap();
    for (const [x, y] of [
      [100, 100],
      [300, 100],
      [300, 300],
      [500, 400],
    ])
      await tap(x, y);
    await viewer.button('Back').tap();
    await tap(100, 300);
    await viewer.button('Finish').tap();
    await expect(viewer.layer('Selection')).toContainText('0.01 mm²');
    await viewer.button('Remove corners').tap();
    await tap(108, 292);
    await expect(viewer.layer('Selection')).toContainText('5,000 µm²');

    await viewer.button('Deselect').tap();
    const browser = await page.context().newCDPSession(page);
    const fingers = (apart: number) =>
      [-apart, apart].map((dx, id) => ({ id, x: onPage(450 + dx, 300)[0], y: onPage(0, 300)[1] }));
    await browser.send('Input.dispatchTouchEvent', {
      type: 'touchStart',
      touchPoints: fingers(40),
    });
    for (const apart of [50, 60, 70, 80])
      await browser.send('Input.dispatchTouchEvent', {
        type: 'touchMove',
        touchPoints: fingers(apart),
      });
    await browser.send('Input.dispatchTouchEvent', { type: 'touchEnd', touchPoints: [] });
    await expect(page.getByLabel('Magnification')).toHaveText(/[34]\d×/);
    expect(await viewer.objectsIn('Drawings')).toBe(1);
    await expect(viewer.layer('Selection')).toHaveCount(0);
  });
});

test('every tool draws, and shapes can be reshaped, named, classified and undone', async ({
  viewer,
}) => {
  const { page } = viewer;
  const { onStage, onPage } = await openAtOneToOne(viewer);
  const draw = async (tool: string, ...points: [number, number][]) => {
    await viewer.button(tool).click();
    await viewer.drag(...points.map((point) => onStage(...point)));
  };
  await draw('Ellipse', [300, 50], [400, 110]);
  await draw('Freehand', [450, 50], [550, 60], [520, 140]);
  await draw('Ruler', [50, 300], [250, 300]);
  await expect(page.locator('.sketches')).toContainText('100 µm');
  await draw('Point', [600, 400]);
  await viewer.button('Polygon').click();
  for (const corner of [
    [300, 300],
    [400, 400],
    [400, 300],
    [300, 400],
  ] as const)
    await page.mouse.click(...onPage(...corner));
  await page.keyboard.press('Enter');
  await expect.poll(() => viewer.objectsIn('Drawings')).toBe(5);
  await draw('Rectangle', [50, 50], [150, 150]);
  await expect(viewer.layer('Selection')).toContainText('2,500 µm²');

  await viewer.drag(onStage(150, 150), onStage(250, 150));
  await expect(viewer.layer('Selection')).toContainText('5,000 µm²');
  for (const [field, text] of [
    ['Name', 'Margin'],
    ['Class', 'Stroma'],
  ]) {
    await viewer.layer('Selection').getByLabel(field).fill(text);
    await page.keyboard.press('Enter');
  }
  await expect(viewer.layer('Selection').getByRole('button', { name: 'Stroma' })).toBeVisible();
  await page.keyboard.press('Delete');
  await expect.poll(() => viewer.objectsIn('Drawings')).toBe(5);
  await page.keyboard.press('Control+z');
  await page.keyboard.press('Control+z');
  await page.keyboard.press('Control+Shift+z');

  const features = expectQuPathToAccept(await viewer.export(out('drawn.geojson')));
  expect(features.map(({ geometry }) => geometry.type)).toEqual([
    'Polygon',
    'Polygon',
    'LineString',
    'Point',
    'MultiPolygon',
    'Polygon',
  ]);
  expect(features[0].geometry.isEllipse).toBe(true);
  expect(features[3].geometry.coordinates).toEqual([
    expect.closeTo(600, 0),
    expect.closeTo(400, 0),
  ]);
  expect(features[5].properties).toMatchObject({
    name: 'Margin',
    classification: { name: 'Stroma' },
  });
});

test('cells can be inspected, filtered, counted, corrected and exported as CSV', async ({
  viewer,
}) => {
  const { page } = viewer;
  const cells = [100, 200, 300, 400].map((x) =>
    circle(x, 200, 12, 16, {
      objectType: 'detection',
      classification: x < 250 ? 'Tumour' : '=Immune',
      measurements: { score: x },
    }),
  );
  const { onStage, onPage } = await openAtOneToOne(
    viewer,
    writeFeatures(out('cells.geojson'), cells),
  );
  const layer = viewer.layer('cells');
  const row = (name: string) => layer.getByRole('row', { name });
  await page.mouse.move(...onPage(200, 200));
  await expect(page.getByRole('tooltip')).toHaveText(/Tumour\s*score\s*200/);

  const all = await viewer.pixels();
  await layer.getByText('Filter and colours').click();
  await layer.getByLabel('Filter cells').fill('class == "Tumour" and scor > 150');
  await expect(layer.locator('mark')).toHaveText('s');
  await expect(layer).toContainText('Nothing here is called "scor"');
  await layer.getByLabel('Filter cells').fill('class == "Tumour" and score > 150');
  await expect(row('All')).toHaveText('All1100%');
  await viewer.settled();
  expect(changedShare(await viewer.pixels(), all)).toBeGreaterThan(0);
  await layer.getByLabel('Filter cells').fill('');

  await page.mouse.click(...onPage(100, 200));
  await viewer.layer('Selection').getByRole('button', { name: '=Immune' }).click();
  await expect(row('=Immune')).toContainText('375%');

  await viewer.button('Rectangle').click();
  await viewer.drag(onStage(250, 100), onStage(450, 300));
  await expect(row('All'), '2 cells in 0.01 mm²').toHaveText('All2100%200');
  await viewer.button('Select these').click();
  await page.keyboard.press('Delete');
  await expect.poll(() => viewer.objectsIn('cells')).toBe(2);

  const csv = readFileSync(
    await viewer.export(out('cells.csv'), { layer: 'cells', format: 'Measurements (CSV)' }),
    'utf8',
  );
  expect(
    csv
      .trim()
      .split('\r\n')
      .map((line) => line.split(',').slice(1).join()),
  ).toEqual([
    'object_type,class,x_px,y_px,score',
    `detection,"'=Immune",100,200,100`,
    'detection,Tumour,200,200,200',
  ]);
  await viewer.button('Density map').click();
  await expect(viewer.layer('cells density').getByRole('figure')).toContainText('All per mm²');
});

test('a drawn region is the scope of a model', async ({ viewer }) => {
  const { onStage } = await openAtOneToOne(viewer);
  await viewer.button('Ellipse').click();
  await viewer.drag(onStage(400, 200), onStage(640, 440));
  await expect(viewer.page.getByLabel('Nuclei scope').locator(':checked')).toHaveText('Selection');
  await viewer.analyse('Nuclei');
  const nuclei = readFeatures(await viewer.export(out('scoped.geojson'), { layer: 'Nuclei' }));
  const reach = nuclei.map(centreOf).map(([x, y]) => Math.hypot(x - 520, y - 320));
  expect(nuclei.length).toBeGreaterThan(30);
  expect(Math.max(...reach)).toBeGreaterThan(110);
  expect(Math.max(...reach)).toBeLessThan(121);
  expect(Object.keys(nuclei[0].properties.measurements)).toEqual(
    expect.arrayContaining(['haematoxylin', 'nearest_distance', 'share_epithelial']),
  );
});

test('a shape can be drawn by keyboard alone, and a corner taken back', async ({ viewer }) => {
  const { page } = viewer;
  await openAtOneToOne(viewer);
  await page.mouse.move(0, 0);
  await page.locator('.openseadragon-canvas').focus();
  for (const key of [
    'p',
    ' ',
    'ArrowRight',
    ' ',
    'ArrowUp',
    ' ',
    'Backspace',
    'ArrowLeft',
    ' ',
    'Enter',
  ]) {
    await page.keyboard.press(key);
    await viewer.settled();
  }
  await expect(viewer.layer('Selection'), 'half a square of 60 µm').toContainText('1,800 µm²');
});

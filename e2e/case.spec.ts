import { existsSync, writeFileSync } from 'node:fs';
import AxeBuilder from '@axe-core/playwright';
import { attempt, coverslip } from './support/cli';
import { feature, readFeatures, writeFeatures } from './support/features';
import { realData } from './support/files';
import { drawSection, measureMiss, readLandmarks, turnPicture } from './support/sections';
import { expect, test } from './support/viewer';

const out = (name: string) => test.info().outputPath(name);

function write(name: string, content: Buffer | string) {
  writeFileSync(out(name), content);
  return out(name);
}

test('convert takes the landmarks of a kidney onto its turned and mirrored neighbour', async () => {
  const [he, stained] = ['he', 'pancytokeratin'].map((name) =>
    realData(`serial/kidney-${name}.jpg`),
  );
  const [from, wanted] = [he, stained].map((path) => readLandmarks(path.replace(/jpg$/, 'csv')));
  const { png, move } = await turnPicture(stained, 115, true);
  const properties = {
    name: '007',
    classification: { name: 'Glomerulus' },
    measurements: { grade: 2 },
  };
  const points = writeFeatures(
    out('points.geojson'),
    from.map((point) => feature('Point', point, properties)),
  );
  const [{ fit }] = coverslip(
    'convert',
    points,
    '--slide',
    he,
    '--onto',
    write('ck.png', png),
    '--out',
    out('moved.geojson'),
  );
  expect([fit.mirrored, Math.round(fit.rotationDeg / 5)]).toEqual([true, 23]);
  const moved = readFeatures(out('moved.geojson'));
  expect(
    measureMiss(
      moved.map(({ geometry }) => geometry.coordinates),
      wanted.map(move),
      { width: 1123, height: 724 },
    ),
  ).toBeLessThan(0.3);
  expect(moved[0].properties).toMatchObject(properties);

  const other = realData('atlas/lymph-node.tif');
  const refused = attempt(
    'convert',
    points,
    '--slide',
    he,
    '--onto',
    other,
    '--out',
    out('none.geojson'),
  );
  expect([refused.status, existsSync(out('none.geojson'))]).toEqual([1, false]);
  expect(refused.stderr).toContain('lymph-node.tif: it does not match kidney-he.jpg');
});

test('a case is aligned, carries a region across, and outlasts a reload and a project file', async ({
  viewer,
  page,
}) => {
  const turned = await turnPicture(await drawSection(1, '#c5c8e0'), 90, true);
  const slides = [
    write('7-HE.png', await drawSection(1)),
    write('7-Ki67.png', turned.png),
    write('7-p53.png', await drawSection(2)),
  ];
  await viewer.open(...slides, write('broken.svs', 'no slide'));
  const tray = page.getByRole('navigation', { name: 'Slides of the case' });
  await expect(tray.locator('strong')).toHaveText(['H&E', 'Ki-67', 'p53']);
  await expect(page.getByRole('alert')).toContainText('broken.svs');

  await viewer.button('Show 7-Ki67.png side by side').click();
  const fit = page.getByRole('region', { name: 'Alignment of 7-Ki67.png' });
  await expect(fit).toContainText('Aligned well, and mirrored');
  await viewer.button('Rectangle').click();
  await viewer.drag([180, 330], [260, 400]);
  await viewer.button('Tumor').click();
  await viewer.button('Copy to the other slides').click();
  await expect(page.getByText('7-p53.png: it does not match 7-HE.png')).toBeVisible();
  const [drawn] = readFeatures(await viewer.export(out('he.geojson')));
  expect((await new AxeBuilder({ page }).analyze()).violations).toEqual([]);

  await tray.getByTitle('7-Ki67.png', { exact: true }).click();
  await expect(page.getByRole('region', { name: 'Selection' })).toContainText('in From 7-HE');
  const [copy] = readFeatures(await viewer.export(out('ki67.geojson')));
  expect(copy.properties.classification.name).toBe('Tumor');
  for (const [x, y] of drawn.geometry.coordinates[0].map(turned.move))
    expect(
      Math.min(
        ...copy.geometry.coordinates[0].map((corner) => Math.hypot(corner[0] - x, corner[1] - y)),
      ),
    ).toBeLessThan(2);
  await viewer.button('Case report').click();
  await expect(
    page.getByRole('table', { name: 'Regions on each slide' }).getByRole('cell'),
  ).toHaveCount(2);
  await page.keyboard.press('Escape');
  const project = await viewer.export(out('case.coverslip'), { format: 'Coverslip project' });

  await viewer.saved();
  await page.reload();
  await viewer.open(slides[0]);
  await expect(tray.locator('strong')).toHaveText(['H&E', 'Open again', 'Open again']);
  await viewer.open(slides[1], project);
  await expect(viewer.layer('From 7-HE (case)')).toBeVisible();
  await expect(page.getByText('also has work on 7-p53.png')).toBeVisible();
  await tray.getByTitle('7-HE.png', { exact: true }).click();
  await expect(viewer.layer('Drawings (case)')).toBeVisible();
});

test('sections that are refused can be aligned by clicks', async ({ viewer, page }) => {
  await viewer.open(write('a.png', await drawSection(1)), write('b.png', await drawSection(2)));
  await viewer.button('Show b.png side by side').click();
  const fit = page.getByRole('region', { name: 'Alignment of b.png' });
  await expect(fit).toContainText('it does not match a.png');
  await viewer.button('Align by clicks').click();
  for (const [x, y] of [
    [150, 330],
    [300, 420],
  ])
    for (const stage of await page.locator('.stage').all())
      await stage.click({ position: { x, y } });
  await fit.getByRole('button', { name: 'Align', exact: true }).click();
  await expect(fit).toContainText('Aligned by your clicks');
});

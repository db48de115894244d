import AxeBuilder from '@axe-core/playwright';
import { fixture } from './phantom/fixtures';
import { SAMPLE } from './support/files';
import { expect, test } from './support/viewer';

test('the case report is one printed page, and no screen has a serious accessibility fault', async ({
  viewer,
  page,
}) => {
  const faults = async () =>
    (await new AxeBuilder({ page }).analyze()).violations
      .filter(({ impact }) => impact === 'serious' || impact === 'critical')
      .map(({ id, nodes }) => `${id} ${nodes[0].html}`);
  await viewer.button('Cohort').click();
  await viewer.drop(fixture('tiled-deflate.tiff'), SAMPLE);
  await expect(page.locator('.member img')).toHaveCount(2);
  expect(await faults()).toEqual([]);
  await viewer.button('sample.tiff').click();
  await viewer.analyse('Heatmap');
  await viewer.analyse('Quality');
  await viewer.button('Atlas').click();
  await page.getByText('Tissue mask and patches').click();
  await page.emulateMedia({ colorScheme: 'dark' });
  expect(await faults()).toEqual([]);

  await viewer.button('Case report').click();
  const report = page.getByRole('article', { name: 'Case report' });
  await expect(report).toHaveAttribute('aria-busy', 'false');
  await expect(report).toContainText(
    /Usable[\s\S]*\(tumour\).*weights [0-9a-f]{12}[\s\S]*Coverslip \d/,
  );
  expect(await faults()).toEqual([]);
  const pdf = await page.pdf({ format: 'A4', path: test.info().outputPath('report.pdf') });
  expect(pdf.toString('latin1').match(/\/Type \/Page\b/g)).toHaveLength(1);
});

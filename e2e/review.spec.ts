/** Looking through a slide, marking it, and handing it over. */
import { readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import sharp from 'sharp';
import { realData, SAMPLE } from './support/files';
import { expectQuPathToAccept } from './support/qupath';
import { changedShare, expect, test } from './support/viewer';

const out = (name: string) => test.info().outputPath(name);
const SLIDE = 'atlas/colon-adenocarcinoma.tif';
const HOSTILE = '<img src=x onerror=alert(1)> & "quoted"';

async function readPixels(path: string) {
  const { data, info } = await sharp(readFileSync(path))
    .removeAlpha()
    .raw()
    .toBuffer({ resolveWithObject: true });
  return { data, ...info };
}

test.use({ isNewcomer: true });

test('a slide is looked through, marked and sent as one file that needs nothing else', async ({
  viewer,
  page,
  browser,
}) => {
  await viewer.open(realData(SLIDE));
  await viewer.button('Rectangle').click();
  await viewer.drag([300, 200], [420, 300]);
  await expect(page.getByLabel('Name', { exact: true })).toBeFocused();
  await page.keyboard.type('Deep margin');
  await page.keyboard.press('Tab');
  await page.keyboard.type(HOSTILE);
  await viewer.button('Arrow').click();
  await viewer.drag([600, 150], [520, 240]);
  await page.keyboard.type('Vessel\n');
  await viewer.button('Ruler').click();
  await viewer.drag([300, 420], [560, 420]);
  await page.keyboard.press('Escape');

  const file = await viewer.export(out('marks.geojson'));
  const [box, arrow] = expectQuPathToAccept(file).map(({ properties }) => properties);
  expect(box).toMatchObject({ name: 'Deep margin', metadata: { ANNOTATION_DESCRIPTION: HOSTILE } });
  expect(arrow).toMatchObject({ name: 'Vessel', metadata: { arrowhead: '>' } });
  await page.keyboard.press('n');
  await expect(page.getByLabel('Comment')).toHaveValue(HOSTILE);

  await viewer.button('20×').click();
  await viewer.settled();
  const seen = page.getByRole('region', { name: 'Seen' });
  const readShare = async () => Number(/(\d+)% seen at 20×/.exec(await seen.innerText())?.[1]);
  const [before, first] = [await readShare(), await viewer.pixels()];
  for (const key of 'jjj') {
    await page.keyboard.press(key);
    await viewer.settled();
  }
  await expect.poll(readShare).toBeGreaterThan(before);
  for (const key of 'kkk') await page.keyboard.press(key);
  await viewer.settled();
  expect(changedShare(first, await viewer.pixels())).toBeLessThan(0.01);
  const share = await readShare();

  await viewer.button('Case report').click();
  await page.getByRole('textbox', { name: 'Diagnosis' }).fill(`pT3 ${HOSTILE}`);
  await page.getByLabel("Leave out the file's name").check();
  const report = await viewer.save('Save as HTML', out('report.html'));
  expect(readFileSync(report, 'utf8')).not.toContain('adenocarcinoma');
  const colleague = await (await browser.newContext({ offline: true })).newPage();
  await colleague.goto(pathToFileURL(report).href);
  await expect(colleague.getByText(`pT3 ${HOSTILE}`)).toBeVisible();
  await expect(colleague.getByRole('list', { name: 'Marks' }).getByRole('listitem')).toContainText([
    `1. Deep margin`,
    '2. Vessel',
    /3\. .*m/,
  ]);
  await expect(colleague.getByText(HOSTILE, { exact: true })).toBeVisible();
  const widths = await colleague
    .locator('img')
    .evaluateAll((all: HTMLImageElement[]) => all.map((each) => each.naturalWidth));
  expect(widths.filter((width) => width >= 600)).toHaveLength(4);
  expect(widths).toHaveLength(4);
  await colleague.context().close();

  await page.keyboard.press('Escape');
  await viewer.saved();
  await page.reload();
  await viewer.open(realData(SLIDE));
  await expect.poll(readShare).toBeGreaterThanOrEqual(share);
  await viewer.button('Case report').click();
  await expect(page.getByRole('textbox', { name: 'Diagnosis' })).toHaveValue(`pT3 ${HOSTILE}`);
});

test('a figure of an unmarked slide has the size that was chosen, and turns with the view', async ({
  viewer,
  page,
}) => {
  await viewer.open(realData(SLIDE));
  async function saveView() {
    await viewer.button('Export').click();
    await page.getByLabel('Area').selectOption({ label: 'This view' });
    await page.getByLabel('Size').selectOption({ label: '1,000 px' });
    return readPixels(await viewer.save('Download', out('figure.png')));
  }
  const upright = await saveView();
  expect(upright.width).toBe(1000);
  await page.keyboard.press(']');
  await viewer.settled();
  expect(changedShare(upright, await saveView())).toBeGreaterThan(0.1);
});

test("a saved region's scale bar covers only a corner", async ({ viewer, page }) => {
  await viewer.open(SAMPLE);
  async function saveRegion(withBar: boolean) {
    await viewer.button('Save a region as a picture').click();
    await page.getByLabel('With a scale bar').setChecked(withBar);
    return readPixels(await viewer.save('Download', out('region.png')));
  }
  const share = changedShare(await saveRegion(false), await saveRegion(true));
  expect(share).toBeGreaterThan(0);
  expect(share).toBeLessThan(0.05);
});

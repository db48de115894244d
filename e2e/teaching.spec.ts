import { aurocOf, rocOf } from '../src/cohort/metrics';
import { evenSample } from '../src/mil/features/sample';
import { FIELD, fixture } from './phantom/fixtures';
import { layOut, PHANTOM, roughRadiusIn, TUMOUR } from './phantom/layout';
import { coverslip } from './support/cli';
import { centreOf, countMatched, readFeatures } from './support/features';
import { SAMPLE } from './support/files';
import { largestGap } from './support/onnx';
import { scoreTumour } from './support/phantom-tumour';
import { expectQuPathToAccept } from './support/qupath';
import { expect, findProjection, test, type Viewer } from './support/viewer';

const out = (name: string) => test.info().outputPath(name);
const nameClass = ({ properties }) => properties.classification.name;

async function begin(viewer: Viewer, subject: 'Cells' | 'Tissue') {
  await viewer.button('Teach').click();
  await viewer.button(subject).click();
  await expect(viewer.layer('Lesson')).toBeVisible({ timeout: 200_000 });
  await viewer.settled();
}

async function saveModel(viewer: Viewer, name: string) {
  await viewer.button(`About ${name}`).click();
  const path = await viewer.save('Save as a file', out('taught.coverslip-model'));
  await viewer.page.getByRole('dialog').getByRole('button', { name: 'Close' }).click();
  return path;
}

test('clicks teach the classes of cells, which outlast a reload and run from the command line', async ({
  viewer,
  page,
}) => {
  const slide = fixture('tiled-deflate.tiff');
  const drawn = layOut().nuclei.map(({ x, y, kind }) => ({
    at: [x - FIELD.left, y - FIELD.top] as const,
    kind,
  }));
  const listDrawn = (wanted: string) =>
    drawn
      .filter(({ at: [x, y], kind }) => kind === wanted && x > 30 && x < 560 && y > 110 && y < 420)
      .map(({ at }) => at);
  const lessons = { Small: listDrawn('lymphocyte'), '<b>Large': listDrawn('tumour') };
  await viewer.open(slide);
  await begin(viewer, 'Cells');
  const project = await findProjection(viewer, FIELD);
  for (const [index, [name, centres]] of Object.entries(lessons).entries()) {
    await page.getByLabel(`Name of class ${index + 1}`).fill(name);
    for (const [x, y] of evenSample(centres, 4).map(project))
      await viewer.stage.click({ position: { x, y } });
  }
  await expect(viewer.layer('Lesson')).toContainText(/Right on \d+% of your marks/);
  await expect(page.getByRole('list', { name: 'Least sure' }).getByRole('listitem')).toHaveCount(4);
  await viewer.button('Keep as a model').click();
  await viewer.button('Done').click();
  await expect(viewer.layer('Taught cells')).toContainText('Right on');
  const taught = await viewer.export(out('taught.geojson'), { layer: 'Taught cells' });
  expectQuPathToAccept(taught);
  coverslip('run', await saveModel(viewer, 'Small, <b>Large'), slide, '--out', out('run.geojson'));
  for (const file of [taught, out('run.geojson')])
    for (const [name, centres] of Object.entries(lessons)) {
      const found = readFeatures(file)
        .filter((cell) => nameClass(cell) === name)
        .map(centreOf);
      expect(countMatched(centres, found, 5) / centres.length).toBeGreaterThan(0.85);
    }

  await viewer.saved();
  await page.reload();
  await viewer.open(slide);
  const [x, y] = project(lessons.Small[1]);
  await viewer.stage.click({ position: { x, y } });
  await viewer.layer('Selection').getByRole('button', { name: '<b>Large' }).click();
  const countLarge = () =>
    viewer.layer('Taught cells').getByRole('row', { name: '<b>Large' }).innerText();
  const corrected = await countLarge();
  await viewer.button('Go on teaching').click();
  await expect(viewer.layer('Lesson')).toContainText('Right on');
  expect(await countLarge()).toBe(corrected);
  const original = readFeatures(await viewer.export(out('original.geojson'), { layer: 'Nuclei' }));
  expect(original.map(nameClass)).toContain('Inflammatory');
});

test('one class of tissue finds its like, and two become regions and a model', async ({
  viewer,
  page,
}) => {
  await viewer.open(SAMPLE);
  await begin(viewer, 'Tissue');
  const project = await findProjection(viewer, PHANTOM);
  const paint = (x: number, y: number) => viewer.drag(project([x - 60, y]), project([x + 60, y]));
  const exportLayer = async (layer: string) =>
    readFeatures(await viewer.export(out(`${layer}.geojson`), { layer }));
  await paint(TUMOUR.x, TUMOUR.y);
  await expect(page.getByRole('list', { name: 'Best matches' })).toBeVisible();
  await viewer.button('Keep as a model').click();
  const searched = await exportLayer('Taught tissue');
  const isTumour = ([x, y]: readonly number[]) => roughRadiusIn(TUMOUR, x, y) < 1;
  const listSimilarities = (places) =>
    places.map(({ properties }) => properties.measurements.similarity);
  const scored = listSimilarities(searched).map((score, at) => ({
    score,
    isPositive: isTumour(centreOf(searched[at])),
  }));
  expect(aurocOf(rocOf(scored))).toBeGreaterThan(0.95);
  coverslip('run', await saveModel(viewer, 'Like Tumor'), SAMPLE, '--out', out('like.geojson'));
  expect(
    largestGap(listSimilarities(readFeatures(out('like.geojson'))), listSimilarities(searched)),
  ).toBeLessThan(1e-3);

  await paint(TUMOUR.x, TUMOUR.y + 200);
  await page.getByLabel('Mark Stroma').check();
  for (const [x, y] of [
    [600, 800],
    [900, 1100],
    [1190, 520],
    [1400, 1500],
  ])
    await paint(x, y);
  await expect(viewer.layer('Lesson')).toContainText('Right on');
  await viewer.button('Keep as a model').click();
  await viewer.button('Done').click();
  const regions = await viewer.save('For QuPath', out('regions.geojson'));
  const tumours = expectQuPathToAccept(regions).filter((region) => nameClass(region) === 'Tumor');

  expect(scoreTumour(tumours)).toBeGreaterThan(0.85);

  // A kept model goes by likeness alone, since nearness to a mark means nothing on another slide.
  coverslip('run', await saveModel(viewer, 'Tumor, Stroma'), SAMPLE, '--out', out('run.geojson'));
  const kept = readFeatures(out('run.geojson')).filter(
    (each) => each.properties.objectType === 'annotation' && nameClass(each) === 'Tumor',
  );
  expect(scoreTumour(kept)).toBeGreaterThan(0.85);
});

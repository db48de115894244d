/** What decides a result, and what must not. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import sharp from 'sharp';
import { resolution } from './phantom/draw';
import { fixture } from './phantom/fixtures';
import { CLI } from './support/cli';
import { feature, writeFeatures } from './support/features';
import { SAMPLE } from './support/files';
import { expect, test, type Viewer } from './support/viewer';

const out = (name: string) => test.info().outputPath(name);
const FIELD = fixture('tiled-deflate.tiff');

async function writeCrop(name: string, box: sharp.Region, glassPx = 0) {
  await sharp(fixture('phantom.png'))
    .extract(box)
    .extend({ right: glassPx, background: 'white' })
    .tiff(resolution(0.5))
    .toFile(out(name));
  return out(name);
}

async function runQueue(viewer: Viewer, model: string) {
  await viewer.page.getByLabel('Model', { exact: true }).selectOption({ label: model });
  await viewer.button('Run on all slides').click();
  await expect(viewer.page.getByRole('row', { name: 'tiled-deflate' })).toContainText('Done');
  const table = readFileSync(await viewer.save('Export predictions', out('p.csv')), 'utf8');
  const [names, values] = table.split('\r\n').map((line) => line.split(','));
  return Number(values[names.indexOf('objects')]);
}

test('an imported heatmap is clipped to the tissue', async ({ viewer }) => {
  const tiles = [0, 300].map((x) => {
    const ring = [
      [x, 0],
      [x + 300, 0],
      [x + 300, 300],
      [x, 300],
      [x, 0],
    ];
    return feature('Polygon', [ring], { objectType: 'tile', measurements: { score: x } });
  });
  await viewer.open(
    await writeCrop('half.tiff', { left: 1100, top: 520, width: 400, height: 300 }, 500),
    writeFeatures(out('heat.geojson'), tiles),
  );
  await expect(viewer.layer('heat')).toBeVisible();
  await viewer.settled();
  const { data, width, height } = await viewer.pixels();
  const findDarkestAt = (x: number) => {
    const pixel = Math.round(height / 2) * width + Math.round((x * width) / 900);
    return Math.min(...data.subarray(3 * pixel, 3 * pixel + 3));
  };
  expect(findDarkestAt(350)).toBeLessThan(200);
  expect(findDarkestAt(520)).toBeGreaterThan(245);
});

test('cells per mm² are per mm² of the tissue that was analysed', async ({ viewer, page }) => {
  // 400 × 300 px of tissue are 0.03 mm². Glass, and the space around the slide, are in view too.
  await viewer.open(
    await writeCrop('half.tiff', { left: 1100, top: 520, width: 400, height: 300 }, 500),
  );
  await page.getByLabel('Nuclei scope').selectOption({ label: 'This view' });
  await viewer.analyse('Nuclei');
  const cells = viewer.layer('Nuclei').getByRole('row', { name: /^All/ }).getByRole('cell');
  const density = Number((await cells.last().innerText()).replaceAll(',', ''));
  expect(density / ((await viewer.objectsIn('Nuclei')) / 0.03)).toBeCloseTo(1, 1);
});

test('a cohort takes the nuclei as they were corrected', async ({ viewer }) => {
  await viewer.button('Cohort').click();
  await viewer.drop(FIELD);
  await viewer.button('tiled-deflate.tiff').click();
  await viewer.analyse('Nuclei');
  const found = await viewer.objectsIn('Nuclei');
  await viewer.page.getByLabel('Count Nuclei in').selectOption({ label: 'This view' });
  await viewer.button('40×').click();
  await viewer.page.keyboard.press('+');
  await viewer.settled();
  await viewer.saved();
  await viewer.button('Select these').click();
  await viewer.button('Delete the selection').click();
  const left = await viewer.objectsIn('Nuclei');
  expect(left).toBeLessThan(found);
  await viewer.button('Back to the cohort').click();
  expect(await runQueue(viewer, 'Breast cells')).toBe(left);
});

test('cached features are cleared apart from the work, which a changed mask outdates', async ({
  viewer,
}) => {
  await viewer.open(FIELD);
  await viewer.analyse('Heatmap');
  await viewer.saved();
  await viewer.button('Stored work').click();
  await viewer.button('Clear Cached features').click({ timeout: 5000 });
  await expect(viewer.button('Clear Cached features')).toHaveCount(0);
  await viewer.page.reload();
  await viewer.open(FIELD);
  expect(await viewer.objectsIn('Heatmap')).toBeGreaterThan(0);

  await viewer.page.getByText('Tissue mask and patches').click();
  await viewer.page.getByLabel('Add a step').selectOption({ label: "Otsu's threshold" });
  await expect(viewer.layer('Heatmap')).toContainText('out of date');
});

function listDescendants(parent: number): { pid: number; command: string }[] {
  const tasks = `/proc/${parent}/task`;
  const children = readdirSync(tasks).flatMap((task) =>
    readFileSync(`${tasks}/${task}/children`, 'utf8').split(' ').filter(Boolean).map(Number),
  );
  return children.flatMap((pid) => [
    { pid, command: readFileSync(`/proc/${pid}/cmdline`, 'utf8') },
    ...listDescendants(pid),
  ]);
}

test('a crashed tab fails only its own input', async () => {
  test.skip(
    !existsSync(`/proc/self/task/${process.pid}/children`),
    "the batch's tab is found through /proc",
  );
  const inputs = ['a', 'b', 'c'].map((name) => out(`${name}.tiff`));
  for (const input of inputs) copyFileSync(input === inputs[1] ? SAMPLE : FIELD, input);
  const flags = ['--backend', 'webgpu', '--out', out('results')];
  const batch = spawn(process.execPath, [CLI, 'run', 'tissue', ...inputs, ...flags]);
  let errors = '';
  batch.stderr.on('data', (text) => {
    errors += text;
  });
  await once(batch.stdout, 'data');
  const listTabs = () =>
    listDescendants(batch.pid).filter(({ command }) => command.includes('--type=renderer'));
  await expect.poll(() => listTabs().length, { intervals: [50] }).toBeGreaterThan(0);
  for (const { pid } of listDescendants(batch.pid)) process.kill(pid, 'SIGKILL');
  expect((await once(batch, 'close'))[0]).toBe(1);
  expect(errors.trim().split('\n')).toEqual([expect.stringMatching(/b.tiff: the browser stopped/)]);
  expect(readdirSync(out('results')).sort()).toEqual(['a.geojson', 'c.geojson']);
});

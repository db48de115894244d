/** The page and Node run one core. `formats.spec.ts` and `slides.spec.ts` hold them to the same pixels. */
import { execFileSync } from 'node:child_process';
import { copyFileSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { max } from 'd3-array';
import { colonSlide } from './bench/colon';
import { fixture } from './phantom/fixtures';
import { run } from './support/batch';
import { centreOf, countMatched, readFeatures } from './support/features';
import { ROOT } from './support/files';
import { expect, test } from './support/viewer';

const out = (name: string) => test.info().outputPath(name);
const FIELD = fixture('tiled-jpeg-ycbcr.tiff');

test('each kind of analysis gives the same on the page as in Node', async ({ viewer }) => {
  await viewer.open(FIELD);
  for (const [layer, model] of [
    ['Heatmap', 'tumour'],
    ['Nuclei', 'nuclei'],
    ['Quality', 'quality'],
  ] as const) {
    await viewer.analyse(layer);
    const shown = readFeatures(await viewer.export(out('page.geojson'), { layer }));
    const found = [...(await run(model, FIELD)).features()];
    const isObject = ({ properties }) =>
      layer === 'Quality' || properties.objectType !== 'annotation';
    const [ofPage, ofNode] = [shown, found].map((each) => each.filter(isObject));
    expect(ofNode.length, model).toBe(ofPage.length);
    expect(countMatched(ofPage.map(centreOf), ofNode.map(centreOf), 0.1), model).toBe(
      ofPage.length,
    );
    if (layer !== 'Heatmap') continue;
    const attentionOf = ({ properties }) => properties.measurements.attention_raw;
    expect(ofPage.length).toBeGreaterThan(1);
    expect(
      max(ofPage, (patch, at) => Math.abs(attentionOf(patch) - attentionOf(ofNode[at]))),
    ).toBeLessThan(1e-3);
  }
});

test("a batch's larger tiles find the page's nuclei, but for a few in a thousand", async ({
  viewer,
}) => {
  const slide = await colonSlide(2);
  await viewer.open(slide);
  await viewer.analyse('Nuclei');
  const ofPage = readFeatures(await viewer.export(out('page.geojson'), { layer: 'Nuclei' })).map(
    centreOf,
  );
  const ofNode = [...(await run('nuclei', slide)).features()].map(centreOf);
  expect(ofPage.length).toBeGreaterThan(1000);
  const [all, withinUm] = [Math.max(ofPage.length, ofNode.length), 0.75];
  expect(countMatched(ofPage, ofNode, withinUm / 0.5) / all).toBeGreaterThan(0.997);
});

test('fast mode runs the narrow network on both', async ({ viewer, page }) => {
  await viewer.open(FIELD);
  await page.locator('summary', { hasText: 'Settings' }).click();
  await page.getByLabel('Precision').selectOption({ label: 'Fast: slightly less exact' });
  await viewer.analyse('Nuclei');
  const ofPage = readFeatures(await viewer.export(out('page.geojson'), { layer: 'Nuclei' })).map(
    centreOf,
  );
  async function shareAlike(options: object) {
    const ofNode = [...(await run('nuclei', FIELD, options)).features()].map(centreOf);
    return countMatched(ofPage, ofNode, 0.05) / Math.max(ofPage.length, ofNode.length);
  }
  // Natively, a processor with VNNI would run the full network in 8 bits.
  expect(await shareAlike({ fast: true, backend: 'wasm' })).toBeGreaterThan(0.98);
  expect(await shareAlike({})).toBeLessThan(0.8);
});

test('a program ends by itself after its JPEG 2000 tiles were decoded on other threads', () => {
  const code = `
    const { openSlide } = await import(${JSON.stringify(join(ROOT, 'dist/cli/index.js'))});
    const slide = await openSlide(${JSON.stringify(join(ROOT, 'e2e/reference/slides/libvips-jpeg2000.tif'))});
    for (const x of [0, 32]) console.log((await slide.readRegion({ x, y: 0, width: 32, height: 32 })).damaged ?? 'whole');`;
  const printed = execFileSync(process.execPath, ['--input-type=module', '-e', code], {
    encoding: 'utf8',
    timeout: 60_000,
  });
  expect(printed).toBe('whole\nwhole\n');
});

test("the library's manual is true: each example prints what it says", () => {
  mkdirSync(out('node_modules'), { recursive: true });
  symlinkSync(ROOT, out('node_modules/coverslip'));
  copyFileSync(FIELD, out('slide.tiff'));
  const examples = [
    ...readFileSync(join(ROOT, 'docs/reference/library.md'), 'utf8').matchAll(/```js\n(.*?)```/gs),
  ];
  expect(examples).toHaveLength(2);
  for (const [, code] of examples) {
    writeFileSync(out('example.mjs'), code);
    const printed = execFileSync(process.execPath, ['example.mjs'], {
      cwd: out(''),
      encoding: 'utf8',
      env: { ...process.env, FORCE_COLOR: '0' },
    });
    expect(printed.trim().split('\n')).toEqual(
      [...code.matchAll(/\/\/ (.*)/g)].map(([, line]) => line),
    );
  }
});

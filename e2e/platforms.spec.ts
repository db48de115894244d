/** The page and Node run one core. `formats.spec.ts` and `slides.spec.ts` hold them to the same pixels. */
import { execFileSync } from 'node:child_process';
import { copyFileSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { max } from 'd3-array';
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

/** The network has learnt from the Ki-67 fields, so these tests guard the product and score nothing. */
import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import { groups, mean } from 'd3-array';
import Papa from 'papaparse';
import sharp from 'sharp';
import { fixture } from './phantom/fixtures';
import { run } from './support/batch';
import { attempt, coverslip } from './support/cli';
import { centreOf, countMatched, readFeatures } from './support/features';
import { realData } from './support/files';
import { listMarkedFields, readMarks } from './support/marked-fields';
import { expect, test } from './support/viewer';

const out = (name: string) => test.info().outputPath(name);
const indexOf = ({ positive, total }) => (100 * positive) / total;

const count = (slide: string, mpp?: number, more = {}) => run('nuclei', slide, { mpp, ...more });

test("in each lab the marked cells are found, and the tumour cells' index is the labels'", () => {
  const fields = listMarkedFields().filter((_, at) => at % 4 === 0);
  for (const [mpp, own] of groups(fields, (each) => each.mpp)) {
    const slides = own.map(({ field }) => realData(`ki67/${field}.jpg`));
    const printed = coverslip('run', 'nuclei', ...slides, '--mpp', mpp, '--out', out('cells'));
    const scores = own.map(({ field, index }, at) => {
      const found = readFeatures(out(`cells/${field}.geojson`)).map(centreOf);
      const marks = readMarks(`ki67/${field}`).map((mark) => mark.at);
      const { positivity, warnings } = printed[at];
      expect([positivity.total, warnings]).toEqual([found.length, undefined]);
      return {
        miss: Math.abs(indexOf(positivity.tumour) - index),
        recall: countMatched(marks, found, 4 / mpp) / marks.length,
      };
    });
    expect(mean(scores, ({ miss }) => miss)).toBeLessThan(5);
    expect(mean(scores, ({ recall }) => recall)).toBeGreaterThan(0.85);
  }
});

test('a field gets the same cells after others, of either stain, as it does alone', async () => {
  const fields = [
    realData('ki67/bcdata-00.jpg'),
    realData('nuclei/consep/train_1.jpg'),
    realData('ki67/bcdata-02.jpg'),
  ];
  const { stdout, stderr } = attempt(
    'run',
    'nuclei',
    fixture('glass.tiff'),
    ...fields,
    ...['--mpp', 0.25, '--out', out('cells')],
  );
  expect(stderr).toMatch(/glass.tiff: no tissue/);
  expect(stdout.match(/H-DAB|H&E/g)).toEqual(['H-DAB', 'H&E', 'H-DAB']);
  const withoutIds = (features) => features.map((each) => ({ ...each, id: undefined }));
  for (const field of fields.slice(1))
    expect(withoutIds(readFeatures(out(`cells/${basename(field, '.jpg')}.geojson`)))).toEqual(
      withoutIds([...(await count(field, 0.25)).features()]),
    );
});

test('one field from two scanners gives one index, also in fast mode', () => {
  const [first, second] = [['ndpi'], ['vsi', '--fast']].map(([scanner, ...flags]) => {
    const slide = realData(`ihc/OS-2-${scanner}.ome.tif`);
    return coverslip('run', 'nuclei', slide, '--out', out('cells.csv'), ...flags)[0].positivity;
  });
  expect(Math.abs(indexOf(first) - indexOf(second))).toBeLessThan(2);
});

test('H&E keeps its classes unless that is overruled, and a green stain is warned of', async () => {
  expect(await count(fixture('field.png'), 0.5)).toMatchObject({
    stain: 'H&E',
    warnings: [],
  });
  expect(await count(fixture('field.png'), 0.5, { stain: 'H-DAB' })).toMatchObject({
    stain: 'H-DAB',
    positivity: { tumour: {} },
  });
  await sharp(fixture('field.png')).modulate({ hue: 200 }).toFile(out('green.png'));
  expect((await count(out('green.png'), 0.5)).warnings).toEqual([
    expect.stringMatching(/green.png: .*neither H&E nor/),
  ]);
});

test('pictures as people take them get the right index or a warning that says why not', () => {
  const printed = coverslip(
    'run',
    'nuclei',
    realData('../field/counting'),
    '--mpp',
    0.4,
    '--out',
    out('cells'),
  );
  const find = (name: string) => printed.find(({ input }) => input.endsWith(`/${name}.jpg`));
  const alike = {
    'plain-high': ['dim', 'vignette', 'yellow-lamp'],
    'plain-low': ['brown-wash', 'white-margin', 'scale-bar', 'carbon'],
  };
  for (const [plain, names] of Object.entries(alike))
    for (const name of names) {
      const [own, wanted] = [name, plain].map((each) => find(each).positivity);
      expect(Math.abs(indexOf(own.tumour) - indexOf(wanted.tumour)), name).toBeLessThan(3);
      expect(Math.abs(own.total / wanted.total - 1), name).toBeLessThan(0.15);
    }
  for (const name of ['negative-corner', 'none-positive']) {
    expect(find(name).positivity.tumour.positive).toBe(0);
    expect(find(name).positivity.total).toBeGreaterThanOrEqual(20);
  }
  expect(indexOf(find('all-positive').positivity.tumour)).toBeGreaterThan(95);
  expect(find('grey').positivity).toBeUndefined();
  const warned = {
    'none-positive': /control/,
    aec: /red chromogen/,
    'fast-red': /red chromogen/,
    membrane: /cytoplasm or membranes/,
    cytoplasm: /cytoplasm or membranes/,
    grey: /is grey/,
  };
  for (const [name, warning] of Object.entries(warned))
    expect(find(name).warnings.join()).toMatch(warning);
});

test("a folder's table has a row for each slide, at its own pixel size and one threshold", () => {
  mkdirSync(out('study'), { recursive: true });
  for (const name of ['bcdata-00', 'shidc-05'])
    copyFileSync(realData(`ki67/${name}.jpg`), out(`study/${name}.jpg`));
  writeFileSync(out('study/cut.jpg'), '');
  writeFileSync(out('study/sizes.csv'), 'field;µm/px\nbcdata-00;0,22\nshidc-05;0,34\n');
  const flags = ['--threshold', 0.15, '--stain', 'dab', '--summary', out('study.csv')];
  const { status, stdout } = attempt(
    'run',
    'nuclei',
    out('study'),
    '--out',
    out('cells'),
    ...flags,
  );
  expect(status).toBe(1);
  const { tumour } = JSON.parse(stdout.split('\n')[0]).positivity;
  const options = { header: true, dynamicTyping: true, skipEmptyLines: true };
  expect(Papa.parse(readFileSync(out('study.csv'), 'utf8'), options).data).toMatchObject([
    {
      slide: 'bcdata-00.jpg',
      index: expect.closeTo(indexOf(tumour), 1),
      positive: tumour.positive,
      total: tumour.total,
      threshold: 0.15,
      warnings: null,
    },
    { slide: 'cut.jpg', index: null, problem: expect.stringContaining('empty') },
    { slide: 'shidc-05.jpg', threshold: 0.15, stain: 'H-DAB' },
  ]);
});

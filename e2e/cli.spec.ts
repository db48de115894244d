import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { get } from 'node:http';
import { basename, join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { max } from 'd3-array';
import sharp from 'sharp';
import { readNpy } from '../src/mil/features/npy';
import { fixture } from './phantom/fixtures';
import { attempt, CLI, coverslip } from './support/cli';
import { centreOf, circle, countMatched, readFeatures, writeFeatures } from './support/features';
import { ROOT, SAMPLE } from './support/files';
import { expectQuPathToAccept } from './support/qupath';
import { expect, test, Viewer } from './support/viewer';

const out = (name: string) => test.info().outputPath(name);

test('info and region', async () => {
  const [info] = coverslip('info', SAMPLE);
  expect(info).toMatchObject({
    format: 'generic-tiff',
    width: 2560,
    height: 1920,
    mpp: 0.5,
    magnification: null,
    associated: [],
  });
  expect(info.levels[1]).toEqual({ width: 1280, height: 960 });
  coverslip(
    'region',
    SAMPLE,
    '--level',
    1,
    '--x',
    1000,
    '--y',
    600,
    '--width',
    90,
    '--height',
    70,
    '--out',
    out('r.png'),
  );
  const expected = sharp(SAMPLE, { page: 1 }).extract({
    left: 500,
    top: 300,
    width: 90,
    height: 70,
  });
  expect(await sharp(out('r.png')).removeAlpha().raw().toBuffer()).toEqual(
    await expected.raw().toBuffer(),
  );
});

test('run writes a file per input, and carries on past a bad one', () => {
  const inputs = [fixture('glass.tiff'), fixture('field.png'), SAMPLE];
  const { status, stdout, stderr } = attempt(
    'run',
    'breast-idc',
    ...inputs,
    '--out',
    out('results'),
  );
  expect(status).toBe(1);
  expect(stderr.trim().split('\n')).toEqual([
    expect.stringMatching(/glass.tiff: no tissue/),
    expect.stringMatching(/field.png: .*--mpp/),
  ]);
  expect(readdirSync(out('results'))).toEqual(['sample.geojson']);
  const patches = expectQuPathToAccept(out('results/sample.geojson'));
  const result = JSON.parse(stdout);
  expect(result).toMatchObject({
    input: SAMPLE,
    objects: patches.length,
    backend: 'native',
    seconds: expect.any(Number),
  });
  const evidence = patches.reduce(
    (sum, { properties }) => sum + properties.measurements.evidence,
    0,
  );
  expect(1 / (1 + Math.exp(-evidence)), 'evidence adds up to the logit').toBeCloseTo(
    result.prediction['Invasive ductal carcinoma'],
    4,
  );
});

test('a bad input gives exit code 1, one line, and no file', () => {
  const cases = [
    [['info', out('missing.svs')], /missing.svs: there is no such file/],
    [
      ['region', SAMPLE, '--level', 9, '--width', 9, '--height', 9, '--out', out('x')],
      /sample.tiff: there is no level 9/,
    ],
    [['run', 'nucleus', SAMPLE, '--out', out('x')], /nucleus: .*bundled models are/],
    [['convert', SAMPLE, '--out', out('x')], /must end in/],
  ] as const;
  for (const [args, message] of cases) {
    const { status, stdout, stderr } = attempt(...args);
    expect({ status, stdout, lines: stderr.trim().split('\n') }).toEqual({
      status: 1,
      stdout: '',
      lines: [expect.stringMatching(message)],
    });
  }
  expect(existsSync(out('x'))).toBe(false);
});

test('convert keeps every object through a store and through gzip', () => {
  const name = "=1+1'); DROP TABLE annotations; --";
  const cells = [20, 60].map((x) =>
    circle(x, 30, 9, 12, {
      objectType: 'detection',
      classification: name,
      measurements: { area: x / 7 },
    }),
  );
  coverslip('convert', writeFeatures(out('in.geojson'), cells), '--out', out('a.geojson.gz'));
  coverslip('convert', out('a.geojson.gz'), '--out', out('b.db'));
  expect(coverslip('convert', out('b.db'), '--out', out('c.geojson'))[0].objects).toBe(2);
  const features = readFeatures(out('c.geojson'));
  expect(features).toEqual(
    JSON.parse(gunzipSync(readFileSync(out('a.geojson.gz'))).toString()).features,
  );
  expect(features[1].properties).toMatchObject({
    classification: { name },
    measurements: { area: 60 / 7 },
  });
});

test('the server offers just the given files, by range, to its own host name', async ({ page }) => {
  const slide = fixture('tiled-jpeg-ycbcr.tiff');
  const server = spawn(process.execPath, [CLI, slide, fixture('field.png'), '--port', '0']);
  try {
    const [url] = /http:\/\/127\.0\.0\.1:\d+\//.exec(String(await once(server.stdout, 'data'))) ?? [
      '',
    ];
    const status = async (path: string, headers = {}) =>
      (await once(get(url, { path, headers }), 'response'))[0].resume().statusCode;
    expect(await status(`/files/0/${basename(slide)}`, { Range: 'bytes=2-5' })).toBe(206);
    expect(await status('/files/0/field.jpg')).toBe(404);
    expect(await status('/../../package.json')).toBe(404);
    expect(await status('/files.json', { Host: 'slides.example' })).toBe(403);

    await page.goto(url);
    await page.getByRole('button', { name: basename(slide) }).click();
    await new Viewer(page).settled();
    await expect(page.getByRole('heading', { name: basename(slide) })).toBeVisible();
  } finally {
    server.kill();
  }
});

test('the native back end finds the nuclei that WebAssembly finds', () => {
  const find = (backend: string, ...flags: string[]) => {
    const out = test.info().outputPath(`${backend}.geojson`);
    const [result] = coverslip(
      'run',
      'nuclei',
      SAMPLE,
      '--backend',
      backend,
      '--out',
      out,
      ...flags,
    );
    expect(result.backend).toBe(backend);
    return readFeatures(out).map(centreOf);
  };
  const [native, wasm] = [find('native'), find('wasm')];
  expect(wasm.length).toBeGreaterThan(500);
  expect(countMatched(wasm, native, 0.1) / Math.max(wasm.length, native.length)).toBeGreaterThan(
    0.995,
  );
  const fast = find('native', '--fast');
  expect(countMatched(wasm, fast, 2) / Math.max(wasm.length, fast.length)).toBeGreaterThan(0.97);
});

test('patches that a pool reads for the native back end get the features of a single reader', async () => {
  const slide = test.info().outputPath('long.tiff');
  const [width, height] = [3600, 800];
  await sharp(SAMPLE).resize(width, height, { fit: 'fill' }).tiff({ tile: true }).toFile(slide);
  const encode = (backend: string) => {
    const file = test.info().outputPath(`${backend}.npy`);
    const flags = ['--mpp', 1.5, '--mask', 'none', '--backend', backend, '--out', file];
    coverslip('run', 'encoder', slide, ...flags);
    return readNpy(readFileSync(file));
  };
  const [native, wasm] = [encode('native'), encode('wasm')];
  expect([native.dims, wasm.dims[0]]).toEqual([wasm.dims, 56 * 12]);
  expect(max(native.data, (value, at) => Math.abs(value - wasm.data[at]))).toBeLessThan(1e-3);
});

test('`convert --scene` gives QuPath one scene of a CZI, from its own corner', () => {
  const slide = join(ROOT, 'e2e/reference/slides/czi-two-scenes.czi');
  writeFileSync(out('points.csv'), 'x,y\n110,70\n5,6\n');
  const convert = (...flags: string[]) =>
    attempt('convert', out('points.csv'), '--slide', slide, '--out', out('a.geojson'), ...flags);
  expect(convert().stderr).toContain('each of its 2 scenes');
  expect(convert('--scene', '1').stderr).toContain('left out 1 object');
  expect(readFeatures(out('a.geojson')).map(({ geometry }) => geometry.coordinates)).toEqual([
    [10, 10],
  ]);
  expect(convert('--scene', '3').status).toBe(1);
});

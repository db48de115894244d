/** No command destroys a user's file, and a batch that is stopped goes on. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import {
  copyFileSync,
  linkSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@playwright/test';
import { fixture } from './phantom/fixtures';
import { attempt, CLI, coverslip } from './support/cli';
import { ROOT, SAMPLE } from './support/files';

const out = (name: string) => test.info().outputPath(name);
const reference = (name: string) => join(ROOT, 'e2e/reference/mil', name);
const FIELD = fixture('tiled-deflate.tiff');

function copy(from: string, name: string) {
  mkdirSync(join(out(name), '..'), { recursive: true });
  copyFileSync(from, out(name));
  return out(name);
}

function expectRefused(path: string, cause: RegExp, ...args: (string | number)[]) {
  const before = readFileSync(path);
  const { status, stdout, stderr } = attempt(...args);
  expect([status, stdout, stderr], args.join(' ')).toEqual([1, '', expect.stringMatching(cause)]);
  expect(readFileSync(path).equals(before)).toBe(true);
}

test('an output is never an input, by any spelling or link', () => {
  const slide = copy(FIELD, 'a.tif');
  symlinkSync(slide, out('soft.tif'));
  linkSync(slide, out('hard.tif'));
  for (const spelling of [slide, `${out('new')}/../a.tif`, out('soft.tif'), out('hard.tif')])
    expectRefused(
      slide,
      /is an input/,
      'region',
      slide,
      '--width',
      9,
      '--height',
      9,
      '--out',
      spelling,
    );

  const bag = copy(reference('features.h5'), 'bags/a.h5');
  const head = copy(reference('zip.ckpt'), 'head.ckpt');
  const labels = out('labels.csv');
  writeFileSync(labels, 'slide,label,x,y\na,yes,1,2');
  for (const [path, ...args] of [
    [bag, 'run', head, bag, '--format', 'h5', '--out', out('bags'), '--overwrite'],
    [head, 'run', head, bag, '--out', out('x'), '--summary', head],
    [labels, 'train', out('bags'), '--labels', labels, '--out', out('m'), '--predictions', labels],
    [bag, 'train', out('bags'), '--labels', labels, '--out', bag],
    [labels, 'score', head, out('bags'), '--labels', labels, '--predictions', labels],
    [labels, 'convert', labels, '--out', labels],
  ])
    expectRefused(path, /is an input/, ...args);
});

test('a name that we choose replaces only our own result, unless told to', () => {
  const slide = copy(FIELD, 'h/a.tif');
  const fromPage =
    '{"type":"FeatureCollection","coverslip":{"runs":[{"backend":"wasm"}]},"features":[\n]}';
  for (const [format, theirs] of [
    ['geojson', fromPage],
    ['csv', 'x,y\n1,2'],
  ]) {
    const command = ['run', 'tissue', slide, '--out', out('h'), '--format', format];
    writeFileSync(out(`h/a.${format}`), theirs);
    expectRefused(out(`h/a.${format}`), /--overwrite/, ...command);
    coverslip(...command, '--overwrite');
    expect(coverslip(...command)[0].objects).toBe(1);
  }
});

test('a folder that cannot be written is reported before anything is computed', () => {
  const file = copy(FIELD, 'file');
  expectRefused(
    file,
    /^coverslip: \S+results: it cannot be written \(ENOTDIR\).\n$/,
    'run',
    'nuclei',
    SAMPLE,
    FIELD,
    '--out',
    join(file, 'results'),
  );
});

for (const signal of ['SIGTERM', 'SIGKILL'] as const)
  test(`a batch that ${signal} ends goes on from its last finished slide`, async () => {
    const slides = ['a', 'b', 'c'].map((name) => copy(FIELD, `${name}.tiff`));
    const command = ['run', 'nuclei', ...slides, '--out', out('cells')];
    const stopped = spawn(process.execPath, [CLI, ...command]);
    await once(stopped.stdout, 'data');
    stopped.kill(signal);
    expect(await once(stopped, 'exit')).toEqual([null, signal]);
    expect(coverslip(...command).map(({ resumed }) => resumed)).toEqual([
      true,
      undefined,
      undefined,
    ]);
    expect(readdirSync(out('cells')).sort()).toEqual(['a.geojson', 'b.geojson', 'c.geojson']);
  });

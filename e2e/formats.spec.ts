import { appendFileSync, cpSync, readFileSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { Page } from '@playwright/test';
import { sum } from 'd3-array';
import { fixture } from './phantom/fixtures';
import { expectSameInBrowser, openSlide } from './support/batch';
import { coverslip } from './support/cli';
import { readFeatures } from './support/features';
import { ROOT, realData } from './support/files';
import { expect, test } from './support/viewer';

const REFERENCE = join(ROOT, 'e2e/reference');
const CASES = JSON.parse(readFileSync(join(REFERENCE, 'slide-cases.json'), 'utf8'));

/** A file past 4 GB is stored without the hole that makes it so. */
function withHole(path: string, { at, bytes }) {
  const [whole, stored] = [test.info().outputPath(basename(path)), readFileSync(path)];
  writeFileSync(whole, stored.subarray(0, at));
  truncateSync(whole, at + bytes);
  appendFileSync(whole, stored.subarray(at));
  return whole;
}

async function expectCase(
  page: Page,
  path: string,
  { levels, mpp, tolerance, regions, associated, bounds },
) {
  const info = await openSlide(path);
  expect
    .soft(
      info.levels.map(({ width, height }) => [width, height]),
      path,
    )
    .toEqual(levels);
  expect
    .soft([info.mpp, info.bounds, associated && info.associated.toSorted()], path)
    .toEqual([mpp && expect.closeTo(mpp, 4), bounds, associated]);
  for (const { box, probes } of regions) {
    const { data: values } = await info.readValues(box);
    const errors = probes.flatMap(([x, y, ...channels]) =>
      channels.map((value, c) => Math.abs(values[(c * box.height + y) * box.width + x] - value)),
    );
    expect
      .soft(sum(errors) / errors.length, `${path}, level ${box.level}`)
      .toBeLessThanOrEqual(tolerance);
    expect.soft(errors.some(Number.isNaN)).toBe(false);
  }
  await expectSameInBrowser(
    page,
    path,
    regions.map(({ box }) => box),
  );
}

test('each quirk reads as the reference libraries read it, on both platforms', async ({ page }) => {
  for (const [name, expected] of Object.entries(CASES.fixtures)) {
    const path = join(REFERENCE, 'slides', name);
    await expectCase(page, expected.hole ? withHole(path, expected.hole) : path, expected);
  }
  const infoOf = (name: string) => openSlide(join(REFERENCE, 'slides', name));
  expect((await infoOf('dicom-level-missing/2.dcm')).notes).toEqual([
    expect.stringContaining('a level seems to be missing'),
  ]);
  expect((await infoOf('dicom-three-kinds-of-table')).notes).toBeUndefined();
  expect((await infoOf('ndpi-no-index-focal-planes.ndpi')).frames).toEqual({ z: 3, t: 1 });
});

test('each real slide reads as the reference libraries read it, on both platforms', async ({
  page,
}) => {
  for (const [name, expected] of Object.entries(CASES.real))
    await expectCase(page, realData(`slides/${name}`), expected);
});

test('a slide that lacks its other files, or cannot be read, says what to do', async () => {
  const stored = (name: string) => readFileSync(join(REFERENCE, 'slides', name));
  for (const [name, content, message] of [
    ['a.mrxs', stored('mirax-even.mrxs'), /a\.mrxs: .*together with its folder/],
    ['a.czi', 'ZISRAWFILE', /a\.czi: .*cut off/],
    ['a.vsi', readFileSync(fixture('striped-lzw.tiff')), /a\.vsi: .*QuPath/],
    ['a.isyntax', '<DataObject ObjectType="DPUfsImport">', /iSyntax.*isyntax2raw/],
    ['split-0.ome.tif', stored('split-0.ome.tif'), /split-1\.ome\.tif.*not given/],
  ] as const) {
    writeFileSync(test.info().outputPath(name), content);
    await expect(openSlide(test.info().outputPath(name))).rejects.toThrow(message);
  }
});

async function readColour(path: string, level: number, x: number, y: number) {
  return [...(await (await openSlide(path)).readRegion({ level, x, y, width: 1, height: 1 })).data];
}

test('tissue stays in its place on DICOM levels that are padded to whole tiles', async () => {
  const path = join(REFERENCE, 'slides/padded-dicom');
  const finest = await readColour(path, 0, 136, 72);
  for (const level of [1, 2]) {
    const colour = await readColour(path, level, 136, 72);
    expect(Math.max(...colour.map((value, at) => Math.abs(value - finest[at])))).toBeLessThan(30);
  }
});

test('a part that is missing from a DICOM concatenation is named', async () => {
  const copy = test.info().outputPath('series');
  cpSync(join(REFERENCE, 'slides/concatenated-dicom'), copy, { recursive: true });
  expect((await openSlide(copy)).notes).toBeUndefined();
  rmSync(join(copy, '2.dcm'));
  expect((await openSlide(copy)).notes).toEqual([expect.stringContaining('(2 of 3) is missing')]);
});

test('Deep Zoom: the scale from libvips, a fractional size, and no glass for missing levels', async () => {
  const folder = test.info().outputPath('Case 7');
  cpSync(join(REFERENCE, 'slides/libvips_files'), join(folder, 'HE_files'), { recursive: true });
  const descriptor = readFileSync(join(REFERENCE, 'slides/libvips.dzi'), 'utf8');
  writeFileSync(join(folder, 'HE.dzi'), descriptor.replace('"160"', '"160.5"'));
  expect(await openSlide(join(folder, 'HE.dzi'))).toMatchObject({
    mpp: 0.5,
    levels: [
      { width: 160, height: 128 },
      { width: 80, height: 64 },
    ],
  });
});

for (const name of ['leica-two-areas.scn', 'mirax-positions.mrxs', 'sparse.tif', 'huron.tif'])
  test(`${name}: OpenSlide's bounds come off on the way to QuPath, and go back on`, async () => {
    const { x = 0, y = 0 } = CASES.fixtures[name].bounds ?? {};
    const out = (file: string) => test.info().outputPath(file);
    writeFileSync(out('ours.csv'), 'x,y\n100,70\n');
    for (const [from, to] of [
      ['ours.csv', 'qupath.geojson'],
      ['qupath.geojson', 'back.csv'],
    ]) {
      coverslip('convert', out(from), '--slide', join(REFERENCE, 'slides', name), '--out', out(to));
    }
    expect(readFeatures(out('qupath.geojson'))[0].geometry.coordinates).toEqual([100 - x, 70 - y]);
    expect(readFileSync(out('back.csv'), 'utf8')).toContain(',100,70');
  });

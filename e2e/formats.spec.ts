import { appendFileSync, readFileSync, truncateSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { sum } from 'd3-array';
import sharp from 'sharp';
import { overlayExtensionOf } from '../src/objects/formats/extensions';
import { fixture } from './phantom/fixtures';
import { test } from './support/batch';
import { readFeatures } from './support/features';
import { ROOT, realData } from './support/files';
import { expect } from './support/viewer';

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
  batch: BatchPage,
  path: string,
  { levels, mpp, tolerance, regions, associated, bounds },
) {
  const info = await batch.call('info', [path]);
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
    const out = test.info().outputPath('values.npy');
    await batch.call('region', [path], { ...box, extension: '.npy' });
    await batch.saveOutput(out);
    const values = new Float64Array(new Uint8Array(readFileSync(out).subarray(128)).buffer);
    const errors = probes.flatMap(([x, y, ...channels]) =>
      channels.map((value, c) => Math.abs(values[(c * box.height + y) * box.width + x] - value)),
    );
    expect
      .soft(sum(errors) / errors.length, `${path}, level ${box.level}`)
      .toBeLessThanOrEqual(tolerance);
    expect.soft(errors.some(Number.isNaN)).toBe(false);
  }
}

test('each quirk reads as the reference libraries read it', async ({ batch }) => {
  for (const [name, expected] of Object.entries(CASES.fixtures)) {
    const path = join(REFERENCE, 'slides', name);
    await expectCase(batch, expected.hole ? withHole(path, expected.hole) : path, expected);
  }
  const infoOf = (name: string) => batch.call('info', [join(REFERENCE, 'slides', name)]);
  expect((await infoOf('dicom-level-missing/2.dcm')).notes).toEqual([
    expect.stringContaining('a level seems to be missing'),
  ]);
  expect((await infoOf('dicom-three-kinds-of-table')).notes).toBeUndefined();
  expect((await infoOf('ndpi-no-index-focal-planes.ndpi')).frames).toEqual({ z: 3, t: 1 });
});

test('each real slide reads as the reference libraries read it', async ({ batch }) => {
  for (const [name, expected] of Object.entries(CASES.real))
    await expectCase(batch, realData(`slides/${name}`), expected);
});

test('formats that cannot be read say how to convert them', async ({ batch }) => {
  const tiff = (xmp: string) => sharp(fixture('field.png')).withXmp(xmp).tiff().toBuffer();
  for (const [name, content, message] of [
    ['a.mrxs', readFileSync(fixture('field.jpg')), /MIRAX.*vips/],
    ['a.czi', 'ZISRAWFILE', /CZI.*bioformats2raw/],
    ['a.vsi', readFileSync(fixture('striped-lzw.tiff')), /VSI.*QuPath/],
    ['a.isyntax', '<DataObject ObjectType="DPUfsImport">', /iSyntax.*isyntax2raw/],
    ['a.bif', await tiff('<Metadata><iScan Magnification="40"/></Metadata>'), /BIF.*vips/],
  ] as const) {
    writeFileSync(test.info().outputPath(name), content);
    await expect(batch.call('info', [test.info().outputPath(name)])).rejects.toThrow(message);
  }
});

test("a Leica slide's bounds come off on the way to QuPath, and go back on", async ({ batch }) => {
  const slide = join(REFERENCE, 'slides/leica-two-areas.scn');
  const out = (name: string) => test.info().outputPath(name);
  writeFileSync(out('ours.csv'), 'x,y\n50,70\n');
  for (const [from, to] of [
    ['ours.csv', 'qupath.geojson'],
    ['qupath.geojson', 'back.csv'],
  ]) {
    await batch.call('convert', [out(from), slide], overlayExtensionOf(to));
    await batch.saveOutput(out(to));
  }
  expect(readFeatures(out('qupath.geojson'))[0].geometry.coordinates).toEqual([10, 10]);
  expect(readFileSync(out('back.csv'), 'utf8')).toContain(',50,70');
});

import { readFileSync } from 'node:fs';
import sharp from 'sharp';
import { FIELD, fixture, VAST } from './phantom/fixtures';
import { TIFF_VARIANTS } from './phantom/write-fixtures';
import { expectSameInBrowser, openSlide } from './support/batch';
import { attempt } from './support/cli';
import { realData } from './support/files';
import { expect, test } from './support/viewer';

const OPENSLIDE = JSON.parse(
  readFileSync(new URL('reference/openslide.json', import.meta.url), 'utf8'),
);

async function region(slide: string, box: object) {
  const { data, damaged } = await (await openSlide(slide)).readRegion({ x: 0, y: 0, ...box });
  return { damaged, pixels: Buffer.from(data.filter((_, at) => at % 4 < 3)) };
}

const meanError = (a: Buffer, b: Buffer) =>
  a.reduce((sum, value, i) => sum + Math.abs(value - b[i]), 0) / a.length;

for (const [name, { levels, regions }] of Object.entries(OPENSLIDE)) {
  test(`${name} has OpenSlide's levels and pixels`, async () => {
    const slide = realData(`slides/${name}`);
    expect((await openSlide(slide)).levels.map(({ width, height }) => [width, height])).toEqual(
      levels,
    );
    for (const { box, pixels: probes } of regions) {
      const { pixels } = await region(slide, box);
      const errors = probes.flatMap(([x, y, ...rgb]) =>
        rgb.map((value, c) => Math.abs(pixels[3 * (y * box.width + x) + c] - value)),
      );
      expect(errors.reduce((a, b) => a + b, 0)).toBeLessThanOrEqual(errors.length);
    }
  });
}

test('every kind of TIFF, PNG and JPEG decodes as libvips decodes it, on both platforms', async ({
  page,
}) => {
  for (const name of [
    ...Object.keys(TIFF_VARIANTS),
    'one-raw-strip.tiff',
    'field.png',
    'field.jpg',
    'png-called.svs',
  ]) {
    const { pixels } = await region(fixture(name), {
      width: FIELD.width,
      height: FIELD.height,
    });
    expect(meanError(pixels, await sharp(fixture(name)).raw().toBuffer()), name).toBeLessThan(1);
    await expectSameInBrowser(page, fixture(name), [
      { level: 0, x: 0, y: 0, width: 300, height: 200 },
    ]);
  }
});

test('pixel sizes are read, and never assumed', async () => {
  expect(await openSlide(fixture('aperio-big-endian-comma.svs'))).toMatchObject({
    format: 'aperio',
    mpp: 0.5,
    magnification: 20,
    levels: [{ width: 640, height: 384 }],
    associated: ['label'],
  });
  expect((await openSlide(fixture('striped-lzw.tiff'))).mpp).toBeCloseTo(0.5);
  expect((await openSlide(fixture('one-raw-strip.tiff'))).mpp).toBeNull();
  expect((await openSlide(fixture('field.jpg'))).mpp).toBeNull();
});

test("Aperio's quirks give the right pixels", async () => {
  const tile = { x: 256, y: 128, width: 128, height: 128 };
  const truth = await sharp(fixture('field.png'))
    .extract({ ...tile, left: tile.x, top: tile.y })
    .raw()
    .toBuffer();
  for (const name of ['aperio-big-endian-comma.svs', 'aperio-subsampled-called-rgb.svs']) {
    expect(meanError((await region(fixture(name), tile)).pixels, truth), name).toBeLessThan(6);
  }
  const white = Buffer.alloc(truth.length, 255);
  expect(await region(fixture('aperio-tile-zero-length.svs'), tile)).toEqual({
    pixels: white,
  });
  expect(await region(fixture('aperio-tile-damaged.svs'), tile)).toEqual({
    pixels: white,
    damaged: [tile],
  });
  const flags = ['--width', 400, '--height', 200, '--out', test.info().outputPath('region.png')];
  expect(attempt('region', fixture('aperio-tile-damaged.svs'), ...flags).stderr).toMatch(
    /aperio-tile-damaged.svs: damaged.*256,128/,
  );
});

test('a slide stored past 4 GB is read at its far corner, and is white beyond it', async () => {
  const { pixels } = await region(fixture('vast.svs'), {
    x: VAST.mark.x - 1,
    y: VAST.mark.y,
    width: 400,
    height: 1,
  });
  const reds = pixels.filter((_, i) => i % 3 === 0);
  expect([0, 1, 128, 129, 368, 369].map((x) => reds[x])).toEqual([230, 0, 0, 230, 230, 255]);
});

import { readFileSync } from 'node:fs';
import { cross, mean, range } from 'd3-array';
import { encode } from 'fast-png';
import sharp from 'sharp';
import { expect, test } from 'vitest';
import { openSlide } from './open-slide';

const openFixture = (name: string) =>
  openSlide(new File([readFileSync(`e2e/reference/slides/${name}`)], name));

/** The red of `picture` in fixture_pictures.py. */
const drawScene = (x: number, y: number) => 150 + 90 * Math.sin(x / 5) * Math.cos(y / 9);

test.each(['roche-dp.bif', 'roche-dp-overlap-in-levels.bif'])(
  '%s is its scene on every level',
  async (name) => {
    const slide = await openFixture(name);
    expect([slide.width, slide.height]).toEqual([4 * 64 - 24, 4 * 64]);
    for (const [level, { scaleX: scale }] of slide.levels.entries()) {
      const { width, height, data } = await slide.readTile(level, 0, 0);
      const centreOf = (at: number) => (at + 0.5) * scale - 0.5;
      const gaps = cross(range(width), range(height), (x, y) =>
        Math.abs(data[4 * (y * width + x)] - drawScene(centreOf(x), centreOf(y))),
      );
      // JPEG keeps colour at half the resolution.
      expect(mean(gaps), `level ${level}`).toBeLessThan(5 * scale);
    }
  },
);

test("a CZI's scenes lie where Zeiss's library put them, in the file's order", async () => {
  expect((await openFixture('czi-two-scenes.czi')).scenes).toEqual([
    { x: 100, y: 60, width: 40, height: 32 },
    { x: 0, y: 0, width: 40, height: 32 },
  ]);
  expect((await openFixture('czi-zstd-mosaic.czi')).scenes).toBeUndefined();
});

const COLOURS = [218, 160, 200, 120, 60, 150];

test.each([8, 10, 12, 14, 16])(
  'a camera of %i bits has its own colours, from PNG and from TIFF',
  async (bits) => {
    const data = Uint16Array.from(COLOURS, (value) => Math.round((value / 255) * (2 ** bits - 1)));
    const png = encode({ width: 2, height: 1, channels: 3, depth: 16, data });
    const tiff = await sharp(png).toColourspace('rgb16').tiff({ compression: 'none' }).toBuffer();
    for (const file of [new File([png], 'a.png'), new File([tiff], 'a.tif')]) {
      const tile = await (await openSlide(file)).readTile(0, 0, 0);
      expect(
        [...tile.data].filter((_, at) => at % 4 < 3),
        file.name,
      ).toEqual(COLOURS);
    }
  },
);

import fc from 'fast-check';
import { expect, test } from 'vitest';
import { paddedIndex } from './padding';
import { completePyramid, tileBox } from './pyramid';
import { createRaster, type Raster } from './raster';
import { readRegion } from './region';
import { resample } from './resample';
import { levelScale, type Slide } from './slide';

function slideOf(width: number, height: number, redAt: (x: number, y: number) => number) {
  const level = { width, height, tileWidth: 48, tileHeight: 32, scaleX: 1, scaleY: 1 };
  const reads: string[] = [];
  const slide: Slide = {
    ...{ name: 'made-up.tiff', format: 'test', width, height, mpp: 0.25, magnification: 40 },
    ...{ levels: [level], channels: [], associated: [] },
    async readTile(_, column, row, signal) {
      reads.push(`${column},${row}`);
      await Promise.resolve();
      signal?.throwIfAborted();
      const box = tileBox(level, column, row);
      const tile = createRaster(box.width, box.height);
      for (let at = 0; at < box.width * box.height; at++) {
        tile.data[4 * at] = redAt(box.x + (at % box.width), box.y + Math.floor(at / box.width));
      }
      return tile;
    },
  };
  return { slide, reads };
}

const reds = ({ data }: Raster) => [...data.filter((_, at) => at % 4 === 0)];

test('any region equals the padded image', async () => {
  const redAt = (x: number, y: number) => (7 * x + 13 * y) % 251;
  const { slide } = slideOf(70, 45, redAt);
  const [corner, side] = [fc.integer({ min: -90, max: 90 }), fc.integer({ min: 1, max: 60 })];
  const modes = fc.constantFrom('constant', 'reflect', 'symmetric', 'wrap');
  await fc.assert(
    fc.asyncProperty(corner, corner, side, side, modes, async (x, y, width, height, mode) => {
      const padding = { mode, color: [9, 9, 9] } as const;
      const expected = Array.from({ length: width * height }, (_, at) => {
        const [column, row] = [
          paddedIndex(x + (at % width), 70, mode),
          paddedIndex(y + Math.floor(at / width), 45, mode),
        ];
        return column === null || row === null ? 9 : redAt(column, row);
      });
      expect(
        reds(await readRegion(slide, { x, y, width, height, scale: { downsample: 1 }, padding })),
      ).toEqual(expected);
    }),
  );
});

test.each([{ mpp: 0.5 }, { magnification: 5 }, { mpp: 1.37 }])(
  'a checkerboard shrunk to %o is grey, not aliased',
  async (scale) => {
    const slide = completePyramid(slideOf(1100, 600, (x, y) => 200 * ((x + y) % 2)).slide);
    const values = reds(await readRegion(slide, { x: 40, y: 40, width: 30, height: 30, scale }));
    expect(Math.max(...values.map((value) => Math.abs(value - 100)))).toBeLessThanOrEqual(1);
  },
);

test.each([0.4, 1, 1.7, 4, 5.3])(
  'at a downsample of %d a ramp stays in its place',
  async (downsample) => {
    const slide = completePyramid(slideOf(1100, 600, (x) => x - 850).slide);
    const values = reds(
      await readRegion(slide, { x: 900, y: 9, width: 20, height: 1, scale: { downsample } }),
    );
    const errors = values.map((value, i) => value - (50 + (i + 0.5) * downsample - 0.5));
    expect(Math.max(...errors.map(Math.abs))).toBeLessThan(1.5);
  },
);

test('a scale in µm needs a pixel size', async () => {
  const slide = { ...slideOf(9, 9, () => 0).slide, mpp: null };
  await expect(
    readRegion(slide, { x: 0, y: 0, width: 1, height: 1, scale: { mpp: 1 } }),
  ).rejects.toThrow(/made-up.tiff: .*pixel size/);
});

test('the cache shares reads, outlives a cancelled one, and is bounded', async () => {
  const { slide, reads } = slideOf(480, 32, () => 1);
  const cached = completePyramid(slide, 3 * 48 * 32 * 4);
  const cancel = new AbortController();
  const both = Promise.allSettled([
    cached.readTile(0, 0, 0, cancel.signal),
    cached.readTile(0, 0, 0),
  ]);
  cancel.abort();
  expect((await both).map(({ status }) => status)).toEqual(['rejected', 'fulfilled']);
  reads.length = 0;
  await Promise.all([cached.readTile(0, 1, 0), cached.readTile(0, 1, 0)]);
  for (const column of [0, 2, 3, 4, 0]) await cached.readTile(0, column, 0);
  expect(reads).toEqual(['1,0', '2,0', '3,0', '4,0', '0,0']);
});

test('a level is a whole fraction where it can be, and stretched where it cannot', () => {
  expect(levelScale({ width: 11952, height: 10249 }, { width: 2988, height: 2562 })).toEqual({
    scaleX: 4,
    scaleY: 4,
  });
  expect(
    levelScale({ width: 100_000, height: 50_000 }, { width: 24_998, height: 12_499 }).scaleX *
      24_998,
  ).toBeCloseTo(100_000);
});

test('halving gives the rounded mean of each four pixels', () => {
  fc.assert(
    fc.property(fc.uint8Array({ minLength: 32, maxLength: 32 }), (bytes) => {
      const data = Uint8ClampedArray.from(bytes, (byte, at) => (at % 4 === 3 ? 255 : byte));
      const source = { width: 4, height: 2, data };
      const means = new Uint8ClampedArray(8).map((_, at) => {
        const first = at + 4 * (at >> 2);
        return (data[first] + data[first + 4] + data[first + 16] + data[first + 20]) / 4;
      });
      expect(resample(source, { x: 0, y: 0, width: 4, height: 2 }, 2, 1).data).toEqual(means);
    }),
  );
});

import { range } from 'd3-array';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { completePyramid, decodedTile } from './pyramid';
import { createRaster, type Raster } from './raster';
import { readInside, readRegion } from './region';
import type { Slide } from './slide';
import { recycle } from './spare-memory';

const [SIDE, WIDTH, HEIGHT] = [128, 701, 523];
const redAt = (x: number, y: number) => (7 * x + 13 * y) % 251;
const redsOf = ({ data }: Raster) => data.filter((_, at) => at % 4 === 0).join();
const expectedReds = ({ x, y, width, height }) =>
  range(width * height)
    .map((at) => redAt(x + (at % width), y + Math.floor(at / width)))
    .join();

/** Its cache holds three tiles, so that their memory is used again all the time. */
function openCramped(): Slide {
  const level = {
    width: WIDTH,
    height: HEIGHT,
    tileWidth: SIDE,
    tileHeight: SIDE,
    scaleX: 1,
    scaleY: 1,
  };
  const readTile = (_: number, column: number, row: number) =>
    decodedTile(level, column, row, async () => {
      const tile = createRaster(SIDE, SIDE);
      for (let at = 0; at < SIDE ** 2; at++)
        tile.data[4 * at] = redAt(column * SIDE + (at % SIDE), row * SIDE + Math.floor(at / SIDE));
      return tile;
    });
  return completePyramid({ ...level, levels: [level], readTile } as Slide, 3 * 4 * SIDE ** 2);
}

const boxWithin = (width: number, height: number) =>
  fc
    .record({ x: fc.nat(width - 1), y: fc.nat(height - 1), side: fc.constantFrom(9, SIDE, 200) })
    .map(({ x, y, side }) => ({
      x,
      y,
      width: Math.min(side, width - x),
      height: Math.min(side, height - y),
    }));

test('reads side by side get their own pixels, while the cache uses its memory again', async () => {
  const slide = openCramped();
  const kept = await slide.readTile(0, 1, 1);
  await fc.assert(
    fc.asyncProperty(fc.array(boxWithin(WIDTH, HEIGHT), { minLength: 6 }), async (boxes) => {
      const read = await Promise.all(
        boxes.map((box) => readRegion(slide, { ...box, scale: { downsample: 1 } })),
      );
      expect(read.map(redsOf)).toEqual(boxes.map(expectedReds));
      for (const { data } of read) recycle(data.buffer);
    }),
    { numRuns: 10 },
  );
  expect(redsOf(kept)).toBe(expectedReds({ x: SIDE, y: SIDE, width: SIDE, height: SIDE }));
});

test('a box of a made level has the pixels of its tiles, at odd edges too', async () => {
  const slide = openCramped();
  const { levels, readTile } = slide;
  await fc.assert(
    fc.asyncProperty(boxWithin(levels[1].width, levels[1].height), async (box) => {
      expect(redsOf(await readInside(slide, 1, box))).toBe(
        redsOf(await readInside({ levels, readTile }, 1, box)),
      );
    }),
    { numRuns: 20 },
  );
});

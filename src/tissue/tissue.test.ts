import fc from 'fast-check';
import { expect, test } from 'vitest';
import { isValidInJts } from '../../e2e/support/shapes';
import { toGeoJson } from '../objects/formats/geojson-geometry';
import { rectangle } from '../objects/geometry';
import { createRaster, paste } from '../slide/raster';
import { maskOfOverview } from './find-tissue';
import { medianFilter, otsuThreshold } from './otsu';
import { gridTiler } from './tiler';
import { fullMask, tissuePolygons, tissueShare } from './tissue-mask';

const [GLASS, PALE, STRONG] = [
  [240, 238, 240],
  [235, 205, 225],
  [150, 40, 130],
] as const;
const share = ({ values }) => values.reduce((a, b) => a + b) / values.length;

test('the running median is the median', () => {
  fc.assert(
    fc.property(fc.uint8Array({ minLength: 35, maxLength: 35 }), (values) => {
      const clamp = (value: number, size: number) => Math.min(Math.max(value, 0), size - 1);
      const expected = values.map((_, at) => {
        const window = Array.from(
          { length: 25 },
          (_, i) =>
            values[
              7 * clamp(Math.floor(at / 7) + Math.floor(i / 5) - 2, 5) +
                clamp((at % 7) + (i % 5) - 2, 7)
            ],
        );
        return window.sort((a, b) => a - b)[12];
      });
      expect(medianFilter({ width: 7, height: 5, values }, 2).values).toEqual(expected);
    }),
  );
});

test("Otsu's threshold falls between two groups", () => {
  expect(otsuThreshold([8, 7, 2, 6, 9, 4])).toBe(2);
});

test('pale tissue beside strong stain is tissue, with or without glass', () => {
  const overview = createRaster(90, 30, PALE);
  paste(overview, createRaster(30, 30, STRONG), 0, 0);
  expect(share(maskOfOverview(overview, 1))).toBe(1);
  paste(overview, createRaster(30, 30, GLASS), 60, 0);
  expect(share(maskOfOverview(overview, 1))).toBeCloseTo(2 / 3);
  expect(share(maskOfOverview(createRaster(30, 30, GLASS), 1))).toBe(0);
});

test('thin pink walls are tissue, and a smooth flare as pink is not', () => {
  const overview = createRaster(400, 100, [240, 240, 240]);
  paste(overview, createRaster(60, 100, [240, 238, 240]), 0, 0);
  for (let x = 340; x < 400; x += 4) paste(overview, createRaster(1, 100, [238, 230, 238]), x, 0);
  const { values } = maskOfOverview(overview, 16);
  expect([20, 200, 382].map((x) => values[50 * 400 + x])).toEqual([0, 0, 1]);
});

test('any mask gives valid polygons', async () => {
  await fc.assert(
    fc.asyncProperty(fc.uint8Array({ minLength: 100, maxLength: 100, max: 1 }), async (values) => {
      const pieces = await tissuePolygons(
        { x: 0, y: 0, width: 10, height: 10, values, downsample: 8 },
        { width: 77, height: 80 },
      );
      expect(pieces.map(toGeoJson).filter((piece) => !isValidInJts(piece))).toEqual([]);
    }),
    { numRuns: 60 },
  );
});

test('the grid is anchored at the origin, and heeds scale, overlap, tissue and scope', () => {
  const mask = {
    x: 1,
    y: 0,
    width: 3,
    height: 2,
    values: Uint8Array.of(1, 1, 1, 0, 0, 0),
    downsample: 100,
  };
  const terrain = { slide: { width: 400, height: 200, mpp: 0.25 }, mask, scope: null };
  const corners = (minTissueShare: number, scope = null) =>
    gridTiler({ sizePx: 25, scale: { mpp: 1 }, overlap: 0.4, minTissueShare })({
      ...terrain,
      scope,
    }).map(({ x, y }) => [x, y]);
  expect(tissueShare(mask, { x: 60, y: 50, width: 100, height: 100 })).toBeCloseTo(0.3);
  expect(corners(1)).toEqual([
    [120, 0],
    [180, 0],
    [240, 0],
    [300, 0],
  ]);
  expect(corners(0.3, rectangle({ x: 75, y: 33, width: 120, height: 99 }))).toEqual([
    [60, 0],
    [120, 0],
    [120, 60],
  ]);
});

test('patches that cover the edges leave no strip, and never jut out of a slide that has room for one', () => {
  const side = fc.integer({ min: 72, max: 700 });
  fc.assert(
    fc.property(side, side, (width, height) => {
      const slide = { width, height, mpp: 1 };
      const grid = {
        sizePx: 96,
        scale: { mpp: 1 },
        overlap: 0,
        minTissueShare: 0.25,
        coversEdges: true,
      };
      const patches = gridTiler(grid)({ slide, mask: fullMask(slide), scope: null });
      const right = Math.max(...patches.map(({ x }) => x + 96));
      expect(right).toBeGreaterThanOrEqual(width - 6);
      expect(right).toBeLessThanOrEqual(Math.max(width, 96));
      expect(patches).toHaveLength(Math.ceil((width - 6) / 96) * Math.ceil((height - 6) / 96));
    }),
  );
});

import { range, sum } from 'd3-array';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { isValidInJts } from '../../../e2e/support/shapes';
import { toGeoJson } from '../../objects/formats/geojson-geometry';
import { areaOf, boundsOf } from '../../objects/geometry';
import { patchTable } from '../../objects/patch-table';
import { locate } from '../../objects/predicates';
import { objectsOf } from '../../objects/table';
import { fullMask } from '../../tissue/tissue-mask';
import { outlineRegions } from './outline';

const SIDE = 100;

function makeHeatmap(across: number, valueAt: (x: number, y: number, at: number) => number) {
  const patches = range(across ** 2).map((at) => ({
    x: SIDE * (at % across),
    y: SIDE * Math.floor(at / across),
    width: SIDE,
    height: SIDE,
  }));
  const heat = Float32Array.from(patches, ({ x, y }, at) => valueAt(x + 50, y + 50, at));
  const slide = { width: across * SIDE, height: across * SIDE };
  return { table: patchTable(patches, { heat }), ground: { mask: fullMask(slide), slide } };
}

async function outline({ table, ground }, threshold: number, minAreaPx = 0) {
  const outlining = { measurement: 'heat', threshold, minAreaPx, className: 'Hot' };
  return [...objectsOf(await outlineRegions(table, outlining, ground, 2))];
}

const cone = (x: number, y: number, radius: number) => (across: number, down: number) =>
  Math.max(1 - Math.hypot(across - x, down - y) / radius, 0);

test('two cones give two discs of the right size, the greater first, and a small one is left out', async () => {
  const [small, large] = [cone(550, 550, 500), cone(2050, 1850, 1000)];
  const heatmap = makeHeatmap(32, (x, y) => small(x, y) + 0.8 * large(x, y));
  const [first, second, ...others] = await outline(heatmap, 0.4);
  expect([first.texts.name, first.class.name, first.type, others]).toEqual([
    'Region 1',
    'Hot',
    'annotation',
    [],
  ]);
  // Radii of 500 and 300 px, at 2 µm/px.
  expect(first.measurements.area_mm2).toBeCloseTo(Math.PI, 0.8);
  expect(first.measurements.diameter_mm).toBeCloseTo(2, 1);
  expect(second.measurements.diameter_mm).toBeCloseTo(1.2, 1);
  expect([first, second].map(({ measurements }) => measurements.peak)).toEqual([0.8, 1]);
  expect(await outline(heatmap, 0.4, 400_000)).toHaveLength(1);
});

test('a region keeps to the tissue, and follows it past the last patch to the edge of the slide', async () => {
  const { table } = makeHeatmap(6, () => 1);
  const values = Uint8Array.from(range(14 * 12), (at) => Number(at % 14 >= 4));
  const mask = { x: 0, y: 0, width: 14, height: 12, downsample: 50, values };
  const [region] = await outline(
    { table, ground: { mask, slide: { width: 675, height: 600 } } },
    0.5,
  );
  const { x, y, width, height } = boundsOf(region.geometry);
  expect([x, y, x + width, y + height]).toEqual(
    [200, 0, 675, 600].map((edge) => expect.closeTo(edge, -1.2)),
  );
});

test('on any map, regions are valid, lie apart, and hold just the patches that are above the threshold', async () => {
  const maps = fc.array(fc.constantFrom(0, 0.1, 0.9, 1), { minLength: 36, maxLength: 36 });
  await fc.assert(
    fc.asyncProperty(maps, async (values) => {
      const regions = await outline(
        makeHeatmap(6, (_x, _y, at) => values[at]),
        0.5,
      );
      for (const { geometry } of regions) expect(isValidInJts(toGeoJson(geometry))).toBe(true);
      expect(sum(regions, ({ geometry }) => areaOf(geometry))).toBeLessThanOrEqual(600 ** 2);
      const holders = values.map((_, at) => {
        const centre = [50 + SIDE * (at % 6), 50 + SIDE * Math.floor(at / 6)] as const;
        return regions.filter(({ geometry }) => locate(centre, geometry) === 'inside').length;
      });
      expect(holders).toEqual(values.map(Math.round));
    }),
    { numRuns: 60 },
  );
});

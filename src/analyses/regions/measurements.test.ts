import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { buildChunks } from '../../objects/chunk-builder';
import { fromGeoJson } from '../../objects/formats/geojson-geometry';
import { rectangle } from '../../objects/geometry';
import { classNamed } from '../../objects/slide-object';
import { objectsOf } from '../../objects/table';
import { keepOwnColumns, prepareMeasuring, withMeasuredAnnotations } from './measurements';

const reference = JSON.parse(readFileSync('e2e/reference/measurements.json', 'utf8'));
const annotations = reference.annotations.map(({ name, geometry }) => ({
  type: 'annotation',
  class: classNamed(name),
  geometry: fromGeoJson(geometry)[0],
}));
const makeCells = (rename = (name: string) => name) =>
  buildChunks(
    reference.cells.map(([x, y, name]) => ({
      type: 'detection',
      class: classNamed(rename(name)),
      geometry: [{ role: 'points', points: [[x, y]] }],
    })),
  );

test("every number is shapely's, and a region that was counted in part says so", async () => {
  const cells = { table: makeCells(), scope: fromGeoJson(reference.scope)[0] };
  const measured = await withMeasuredAnnotations(buildChunks(annotations, Float64Array), {
    mpp: 0.5,
    annotations,
    cells,
  });
  for (const [at, { measurements, texts }] of [...objectsOf(measured)].entries()) {
    const { values } = reference.annotations[at];
    for (const name in values) expect(measurements[name] / values[name], name).toBeCloseTo(1, 3);
    expect(texts.counted).toBe(values.counted_percent && 'in part');
    expect('margin_mm' in measurements).toBe('margin_mm' in values);
  }
});

test('on H&E, tumour cells are the epithelial ones within tumour, and unknown where none is outlined', async () => {
  const cells = { table: makeCells(() => 'Epithelial'), scope: null };
  const [tumour, , scrape] = annotations;
  const measure = await prepareMeasuring({ mpp: null, annotations: [tumour], cells });
  expect(measure(tumour).values.tumour_cells_percent).toBe(100);
  expect(measure(scrape).values.tumour_cells_percent).toBeLessThan(50);
  const unaware = await prepareMeasuring({ mpp: null, annotations: [], cells });
  expect(Object.keys(unaware(scrape).values)).toEqual(['cells', 'Epithelial cells']);
});

const square = (name: string, x: number, side: number, more = {}) => ({
  id: name,
  type: 'annotation',
  class: classNamed(name),
  geometry: rectangle({ x, y: x, width: side, height: side }),
  ...more,
});

test('a margin that is drawn round the specimen is measured to its edge', async () => {
  const shapes = [square('Tumor', 2000, 1000), square('Margin', 0, 10_000)];
  const measure = await prepareMeasuring({ mpp: 1, annotations: shapes });
  expect(measure(shapes[0]).values.margin_mm).toBe(2);
});

test('no share of tumour is given where none was looked for, on another plane, or from a map in doubt', async () => {
  const tumour = square('Tumor', 0, 50, { extras: { plane: { z: 0, t: 0 } } });
  const shareOf = async (around, more?) =>
    (await prepareMeasuring({ mpp: 1, annotations: [tumour], ...around }))(
      square('Scrape', 0, 100, more),
    ).values.tumour_percent;
  expect(await shareOf({})).toBe(25);
  expect(await shareOf({ searched: square('', 0, 60).geometry })).toBeUndefined();
  expect(await shareOf({ doubted: new Set(['Tumor']) })).toBeUndefined();
  expect(await shareOf({}, { extras: { plane: { z: 1, t: 0 } } })).toBeUndefined();
});

test("a user's own columns outlast ours", () => {
  const ours = { cells: 3, cells_per_mm2: 6, 'Tumor cells': 3, 'Tumor per mm2': 6 };
  expect(keepOwnColumns({ ...ours, 'Positive cells': 2 })).toEqual({ 'Positive cells': 2 });
});

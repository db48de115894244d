import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { buildChunks } from '../../objects/chunk-builder';
import { fromGeoJson } from '../../objects/formats/geojson-geometry';
import { classNamed } from '../../objects/slide-object';
import { objectsOf } from '../../objects/table';
import { prepareMeasuring, withMeasuredAnnotations } from './measurements';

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

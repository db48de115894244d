import fc from 'fast-check';
import { expect, test } from 'vitest';
import { validPolygon } from '../../e2e/support/shapes';
import { objectAt } from './chunk';
import { buildChunks } from './chunk-builder';
import { append, extract, patch, reclassify, remove } from './edit';
import { areaOf, centroidOf, distance, ellipse, mapPoints, rectangle } from './geometry';
import { covers, intersects } from './predicates';
import { distinctValues } from './properties';
import { pick, type Query, query } from './query';
import { classNamed, type SlideObject } from './slide-object';
import { countByClass, histogram } from './statistics';
import { countObjects, objectsOf, splitTable } from './table';

const cells = Array.from(
  { length: 4900 },
  (_, n): SlideObject => ({
    type: 'detection',
    geometry: ellipse({
      x: 10 * (n % 70),
      y: 10 * Math.floor(n / 70),
      width: 4 + (n % 9),
      height: 7,
    }).map(({ role, points }) => ({ role, points: points.filter((_, i) => i % 5 === 0) })),
    class: classNamed(n % 3 ? 'Stroma' : 'Tumour'),
    measurements: { n },
  }),
);
const table = buildChunks(cells);
const stored = [...objectsOf(table)];
const numbers = (objects: Iterable<SlideObject>) =>
  [...objects].map(({ measurements }) => measurements.n);
const found = (wanted: Query) => numbers(objectsOf(extract(query(table, wanted))));

test('queries find what a search of every object finds', () => {
  const place = fc.integer({ min: -20, max: 690 });
  fc.assert(
    fc.property(validPolygon, place, place, fc.constantFrom(0.25, 9), (small, x, y, size) => {
      const shape = mapPoints(small, (point) => [
        x + 0.123 + size * point[0],
        y + 0.123 + size * point[1],
      ]);
      const box = { x: x + 0.123, y: y + 0.123, width: 6 * size, height: 4 * size };
      const near = stored.filter(({ geometry }) => distance(geometry[0].points[0], [x, y]) < 130);
      const where = (holds) => numbers(near.filter(({ geometry }) => holds(geometry)));
      for (const [region, outline] of [
        [shape, shape],
        [box, rectangle(box)],
      ]) {
        expect(found({ place: { predicate: 'intersects', region } })).toEqual(
          where((cell) => intersects(cell, outline)),
        );
        expect(found({ place: { predicate: 'within', region } })).toEqual(
          where((cell) => covers(outline, cell)),
        );
        expect(found({ place: { predicate: 'contains', region } })).toEqual(
          where((cell) => covers(cell, outline)),
        );
      }
      expect(
        found({
          place: { predicate: 'centre-within', point: [x, y], distancePx: 33.3 },
          minAreaPx: 40,
        }),
      ).toEqual(where((cell) => distance(centroidOf(cell), [x, y]) <= 33.3 && areaOf(cell) >= 40));
    }),
    { numRuns: 25 },
  );
});

test('an edit keeps ids and order, and shares the chunks that it does not touch', () => {
  const chosen = query(table, {
    filter: (chunk) => (row) => [5, 7].includes(chunk.measurements.get('n')[row]),
  });
  const named = patch(table, chosen, (object) => ({ ...object, texts: { name: 'odd' } }));
  expect([...objectsOf(named)].map(({ id }) => id)).toEqual(stored.map(({ id }) => id));
  expect(named.map((chunk) => table.includes(chunk))).toEqual([false, true, true]);
  expect(distinctValues(named, 'name')).toEqual(['odd']);
  expect([...objectsOf(remove(table, chosen))]).toEqual(
    stored.filter((_, n) => n !== 5 && n !== 7),
  );
  expect(distinctValues(reclassify(table, chosen, classNamed('Nerve')), 'class')).toEqual([
    'Nerve',
    'Stroma',
    'Tumour',
  ]);
  expect(countObjects(append(table, cells))).toBe(9800);
  expect([...objectsOf(table)]).toEqual(stored);
});

test('counts, histograms and parts add up', () => {
  expect(countByClass(query(table)).map((entry) => [entry.class.name, entry.count])).toEqual([
    ['Tumour', 1634],
    ['Stroma', 3266],
  ]);
  expect(histogram(query(table), 'n', [0, 4000], 4)).toEqual([1000, 1000, 1000, 1900]);
  expect(splitTable(table, 4500).map(countObjects)).toEqual([4096, 804]);
});

test('picking prefers a cell to the region around it', () => {
  const withRegion = append(table, [
    { type: 'annotation', geometry: rectangle({ x: -50, y: 0, width: 900, height: 900 }) },
  ]);
  const typeAt = (x: number) => {
    const hit = pick(withRegion, [x, 13], 1);
    return hit && objectAt(hit.chunk, hit.row).type;
  };
  expect([typeAt(12), typeAt(-20), typeAt(-60)]).toEqual(['detection', 'annotation', null]);
});

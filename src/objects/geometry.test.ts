import fc from 'fast-check';
import Centroid from 'jsts/org/locationtech/jts/algorithm/Centroid.js';
import OverlayOp from 'jsts/org/locationtech/jts/operation/overlay/OverlayOp.js';
import RelateOp from 'jsts/org/locationtech/jts/operation/relate/RelateOp.js';
import { expect, test } from 'vitest';
import { anyRing, inJts, isValidInJts, validPolygon } from '../../e2e/support/shapes';
import { geometryAt } from './chunk';
import { buildChunks } from './chunk-builder';
import { toGeoJson } from './formats/geojson-geometry';
import {
  areaOf,
  centroidOf,
  clipRing,
  type Geometry,
  lengthOf,
  mapPoints,
  polygon,
  rectangle,
} from './geometry';
import { makeValid } from './make-valid';
import { covers, intersects } from './predicates';
import { isPlainlyValid } from './validity';

const square = (x: number, side: number) => rectangle({ x, y: x, width: side, height: side });
const FRAME: Geometry = [...square(0, 8), { role: 'hole', points: square(3, 2)[0].points }];

test("area, length and centroid are JTS's", () => {
  fc.assert(
    fc.property(fc.oneof(validPolygon, fc.constant(FRAME)), (shape) => {
      const { x, y } = Centroid.getCentroid(inJts(shape));
      const expected = [inJts(shape).getArea(), inJts(shape).getLength(), x, y];
      expect([areaOf(shape), lengthOf(shape), ...centroidOf(shape)]).toEqual(
        expected.map((value) => expect.closeTo(value, 9)),
      );
    }),
  );
});

test("intersects and covers are JTS's", () => {
  const region = fc.oneof(validPolygon, fc.constantFrom(FRAME, square(0, 8)));
  const other = fc.oneof(
    validPolygon,
    fc.constant(square(2, 4)),
    anyRing.map((points): Geometry => [{ role: 'points', points: points.slice(0, 2) }]),
    validPolygon.map(([{ points }]): Geometry => [{ role: 'line', points }]),
  );
  fc.assert(
    fc.property(region, other, (a, b) => {
      const relation = RelateOp.relate(inJts(a), inJts(b));
      expect([intersects(a, b), covers(a, b)]).toEqual([
        relation.isIntersects(),
        relation.isCovers(),
      ]);
    }),
    { numRuns: 1500 },
  );
});

test('clipping keeps the area inside the box', () => {
  const box = { x: 2.5, y: 1.5, width: 4, height: 5 };
  fc.assert(
    fc.property(validPolygon, (shape) => {
      const expected = OverlayOp.intersection(inJts(shape), inJts(rectangle(box))).getArea();
      expect(areaOf(polygon(clipRing(shape[0].points, box)))).toBeCloseTo(expected, 9);
    }),
  );
});

test('the quick check of a ring agrees with JTS', () => {
  fc.assert(
    fc.property(
      anyRing.map(polygon),
      (shape) => isPlainlyValid(shape) === isValidInJts(toGeoJson(shape)),
    ),
    { numRuns: 2000 },
  );
});

test('whatever the rings, what is stored is valid and nothing is dropped', async () => {
  const scale = fc.constantFrom(0.004, 0.013, 1, 31.7);
  await fc.assert(
    fc.asyncProperty(
      anyRing,
      fc.array(fc.tuple(fc.constantFrom('outline', 'hole'), anyRing), { maxLength: 2 }),
      scale,
      async (first, others, by) => {
        const tangle = [...polygon(first), ...others.map(([role, points]) => ({ role, points }))];
        const geometry = await makeValid(
          mapPoints(tangle, ([x, y]) => [140_000.1 + x * by, y * by]),
        );
        const [chunk] = buildChunks([{ type: 'annotation', geometry }]);
        expect(isValidInJts(toGeoJson(geometryAt(chunk, 0)))).toBe(true);
      },
    ),
    { numRuns: 600 },
  );
});

test('a repair keeps both halves of a bow tie, and leaves a valid shape alone', async () => {
  expect(
    areaOf(
      await makeValid(
        polygon([
          [0, 0],
          [4, 4],
          [4, 0],
          [0, 4],
        ]),
      ),
    ),
  ).toBe(8);
  expect(await makeValid(FRAME)).toBe(FRAME);
});

test('a star that goes round its middle twice is not taken for a plain ring', () => {
  const star = (step: number) =>
    polygon(
      [0, 1, 2, 3, 4].map((at) => {
        const angle = (2 * Math.PI * step * at) / 5;
        return [10 * Math.cos(angle), 10 * Math.sin(angle)];
      }),
    );
  expect([1, 2, 3, 4].map((step) => isPlainlyValid(star(step)))).toEqual([
    true,
    false,
    false,
    true,
  ]);
});

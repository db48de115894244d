import fc from 'fast-check';
import { expect, test } from 'vitest';
import { geometryAt } from '../chunk';
import { buildChunks } from '../chunk-builder';
import { rectangle } from '../geometry';
import { encodeFeatures } from './feature-text';

test('numbers are written as JSON and toPrecision would write them', () => {
  const place = fc.integer({ min: -1e8, max: 1e8 }).map((units) => units / 100);
  const measured = fc.oneof(
    fc.float(),
    fc.integer().map((n) => n / 4096),
    fc.integer().map((n) => n / 1e9),
  );
  fc.assert(
    fc.property(place, place, measured, (x, y, value) => {
      const geometry = rectangle({ x, y, width: 1.07, height: 3.5 });
      const [chunk] = buildChunks([
        { type: 'detection', geometry, measurements: { 'a "b"': value } },
      ]);
      const text = new TextDecoder().decode(encodeFeatures(chunk, (id) => id));
      const [{ points }] = geometryAt(chunk, 0);
      expect(text).toContain(JSON.stringify([[...points, points[0]]]));
      const single = Math.fround(value);
      if (Number.isFinite(single)) expect(text).toContain(`:${Number(single.toPrecision(7))}}`);
      expect(JSON.parse(text).properties.measurements).toEqual(
        Number.isFinite(single) ? { 'a "b"': Number(single.toPrecision(7)) + 0 } : undefined,
      );
    }),
    { numRuns: 2000 },
  );
});

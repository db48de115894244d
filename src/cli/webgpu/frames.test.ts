import fc from 'fast-check';
import { expect, test } from 'vitest';
import { buildChunks } from '../../objects/chunk-builder';
import { rectangle } from '../../objects/geometry';
import { packFrame, unpackFrame } from './frames';

const travel = async (value: unknown) =>
  unpackFrame(await new Blob(packFrame(value)).arrayBuffer());

test('arrays of any kind and length arrive as they left', async () => {
  const array = fc.oneof(
    fc.int8Array(),
    fc.uint8ClampedArray(),
    fc.int16Array(),
    fc.float32Array(),
    fc.float64Array(),
    fc.bigInt64Array(),
  );
  await fc.assert(
    fc.asyncProperty(fc.array(fc.tuple(fc.string(), array)), async (entries) => {
      const views = new Map(entries.map(([name, data]) => [name, { data: data.subarray(1) }]));
      expect(await travel(views)).toEqual(views);
    }),
  );
});

test('so do objects, with their index and their missing measurements', async () => {
  const table = buildChunks(
    [{ area: 4 }, { $kind: 1 }].map((measurements, x) => ({
      type: 'detection',
      geometry: rectangle({ x, y: 0, width: 2, height: 2 }),
      class: { name: 'Zelle ä', color: [1, 2, 3] },
      measurements,
    })),
  );
  expect(await travel(table)).toEqual(table);
});

import fc from 'fast-check';
import { expect, test } from 'vitest';
import { validPolygon } from '../../../e2e/support/shapes';
import { buildChunks } from '../chunk-builder';
import { mapPoints } from '../geometry';
import { OBJECT_TYPES } from '../slide-object';
import { objectsOf } from '../table';
import { JsonItems } from './json-items';
import { readOverlay, WRITERS } from './overlay-files';

const read = async (content: BlobPart) => {
  const { table, warnings } = await readOverlay(new File([content], 'in.geojson'));
  return { objects: [...objectsOf(table)], warnings };
};
const TRIANGLE = {
  type: 'Polygon',
  coordinates: [
    [
      [0, 0],
      [9, 0],
      [0, 9],
      [0, 0],
    ],
  ],
};
const withProperties = (properties: object, more = {}) =>
  JSON.stringify({ type: 'Feature', geometry: TRIANGLE, properties, ...more });

test('JSON is split into its items wherever the pieces end', () => {
  fc.assert(
    fc.property(
      fc.array(fc.jsonValue({ maxDepth: 3 })),
      fc.boolean(),
      fc.integer({ min: 1, max: 9 }),
      (items, isBare, size) => {
        const frame = { name: '"features":[', crs: { features: [1] }, bbox: [0, 1] };
        const text = JSON.stringify(
          isBare ? items : { ...frame, features: items, end: [] },
          null,
          size % 2,
        );
        const splitter = new JsonItems();
        const found = [];
        for (let at = 0; at < text.length; at += size)
          found.push(...splitter.push(text.slice(at, at + size)));
        splitter.end();
        expect(JSON.stringify(found)).toBe(
          JSON.stringify(isBare ? items : [...items, { ...frame, features: [], end: [] }]),
        );
      },
    ),
  );
});

const text = fc.string({ unit: 'grapheme', minLength: 1, maxLength: 6 });
const color = fc.tuple(fc.nat(255), fc.nat(255), fc.nat(255));
const shape = validPolygon.map((geometry) =>
  mapPoints(geometry, ([x, y]) => [149_000 + 13.37 * x, 0.07 * y]),
);
const anyObject = fc.record(
  {
    type: fc.constantFrom(...OBJECT_TYPES),
    geometry: fc.oneof(
      shape,
      shape.map(([{ points }]) => [{ role: 'line', points }]),
      shape.map(([{ points }]) => [{ role: 'points', points }]),
    ),
    nucleus: shape,
    class: fc.record({ name: text, color }),
    measurements: fc.dictionary(
      text.map((name) => `m ${name}`),
      fc.double({ noNaN: true, min: 1e-9, max: 1e12 }),
      { maxKeys: 2 },
    ),
    texts: fc.record({ name: text, note: text }, { requiredKeys: [] }),
    extras: fc.record({ color, plane: fc.constant({ c: -1, z: 2, t: 0 }) }),
  },
  { requiredKeys: ['type', 'geometry'] },
);

test.each(['.geojson', '.geojson.gz', '.db'] as const)(
  'what is written as %s is read back the same',
  async (extension) => {
    await fc.assert(
      fc.asyncProperty(fc.array(anyObject, { maxLength: 4 }), async (objects) => {
        const table = buildChunks(objects, Float64Array);
        expect(await read(await WRITERS[extension](table, {}))).toEqual({
          objects: [...objectsOf(table)],
          warnings: [],
        });
      }),
      { numRuns: 60 },
    );
  },
);

test.each([
  [
    'QuPath 0.2',
    `[${withProperties({ classification: { name: 'Tumor', colorRGB: -3670016 }, measurements: [{ name: 'a', value: 2 }] }, { id: 'PathCellObject' })}]`,
    { type: 'cell', class: { name: 'Tumor', color: [200, 0, 0] }, measurements: { a: 2 } },
  ],
  ['QuPath 0.3', withProperties({ object_type: 'tile' }), { type: 'tile' }],
  [
    'derived classes',
    withProperties({ classification: { names: ['Tumor', '1+'], color: [1, 2, 3] } }),
    { class: { name: 'Tumor: 1+' } },
  ],
  [
    'a class in type',
    withProperties({ type: 3, prob: 0.5 }),
    { class: { name: '3' }, measurements: { prob: 0.5 } },
  ],
  [
    'bare NaN',
    withProperties({ name: 'NaN', measurements: { a: 0, b: 1 } }).replace(':0,"b"', ':NaN,"b"'),
    { texts: { name: 'NaN' }, measurements: { b: 1 } },
  ],
  ['a byte-order mark', `\ufeff${withProperties({ name: 'Größe' })}`, { texts: { name: 'Größe' } }],
  [
    'UTF-16',
    Buffer.from(`\ufeff${withProperties({ name: 'Größe' })}`, 'utf16le'),
    { texts: { name: 'Größe' } },
  ],
  ['a bare geometry', JSON.stringify(TRIANGLE), { type: 'annotation' }],
])('reads %s', async (_, content, expected) => {
  expect((await read(content)).objects).toMatchObject([expected]);
});

test('children follow their parent, and what has no shape is counted', async () => {
  const parent = withProperties({
    childObjects: [
      JSON.parse(withProperties({ objectType: 'cell' })),
      { type: 'Feature', geometry: null },
    ],
  });
  expect(await read(parent)).toMatchObject({
    objects: [{ type: 'annotation' }, { type: 'cell' }],
    warnings: [expect.stringMatching(/left out 1 object with/)],
  });
});

test.each([
  [Buffer.from(withProperties({ name: 'Größe' }), 'latin1'), /not Unicode/],
  ['{"hello": 1}', /not a GeoJSON feature/],
  [
    `[${withProperties({})}, {"type": "Point", "coordinates": ["1", 2]}]`,
    /object 2 .* not a number/,
  ],
  [`[${withProperties({})}, {oops}]`, /not valid at object 2/],
  ['SQLite format 3\0 and then nothing', /not a readable TIAToolbox store/],
])('says why %# cannot be read', async (content, cause) => {
  await expect(read(content)).rejects.toThrow(new RegExp(`^in.geojson: .*${cause.source}`));
});

test('an id that two objects share is written once', async () => {
  const { objects } = await read(withProperties({}, { id: crypto.randomUUID() }));
  const { features } = JSON.parse(
    await (await WRITERS['.geojson'](buildChunks([...objects, ...objects]), {})).text(),
  );
  expect(features[0].id).toBe(objects[0].id);
  expect(features[1].id).not.toBe(objects[0].id);
});

import { range } from 'd3-array';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { append } from '../edit';
import { centroidOf, rectangle } from '../geometry';
import { covers } from '../predicates';
import { classNamed } from '../slide-object';
import { classesOf, objectsOf } from '../table';
import { readOverlay, writeOverlay } from './overlay-files';
import { splitByScene } from './scenes';

vi.mock('../predicates', { spy: true });

const slide = { name: 'ours.svs', width: 4000, height: 2000, mpp: 0.25, magnification: 40 };
const read = (content: BlobPart, name = 'a.csv', placement = {}) =>
  readOverlay(new File([content], name), { slide, ...placement });
const squareAt = (x: number, y: number, more = {}) => ({
  type: 'annotation' as const,
  geometry: rectangle({ x, y, width: 10, height: 10 }),
  ...more,
});
const listCentres = ({ table }) =>
  [...objectsOf(table)].map(({ geometry }) => centroidOf(geometry));

test('names and ids of digits stay text, and measurements stay numbers', async () => {
  const header = 'x,y,name,id,barcode,serial,well_id,area,cluster_id';
  const { table } = await read(
    `${header}\n1,2,007,12345678901234567890,0042,98765432109876543210,12E3,1.50,7.0\n`,
  );
  const [{ texts, measurements }] = objectsOf(table);
  expect(texts).toEqual({
    name: '007',
    key: '12345678901234567890',
    barcode: '0042',
    serial: '98765432109876543210',
    well_id: '12E3',
  });
  expect(measurements).toEqual({ area: 1.5, cluster_id: 7 });
});

test('text that a spreadsheet would run is guarded in CSV, and comes back as it was', () =>
  fc.assert(
    fc.asyncProperty(fc.stringMatching(/^'{0,2}[-+=@]?[a-z]{2,3}$/), async (name) => {
      const csv = await writeOverlay(
        append([], [squareAt(0, 0, { class: classNamed(name), texts: { name } })]),
        '.csv',
        {},
      );
      expect(await csv.text()).not.toMatch(/,"?[-+=@]/);
      const [object] = objectsOf((await read(csv)).table);
      expect([object.class.name, object.texts.name]).toEqual([name, name]);
    }),
    { examples: [['-ve']] },
  ));

test('an é of one character and of two is one class', async () => {
  const { table } = await read('x,y,class\n1,1,N\u00e9crose\n2,2,Ne\u0301crose\n');
  expect(classesOf(table).map(({ name }) => name)).toEqual(['N\u00e9crose']);
});

test('a negative region of ImageScope is compared only with the regions near it', async () => {
  const region = (left: number, side: number, isNegative: number) =>
    `<Region Type="1" NegativeROA="${isNegative}"><Vertices><Vertex X="${left}" Y="${left % 20}"/><Vertex X="${left + side}" Y="${(left % 20) + side}"/></Vertices></Region>`;
  const regions = range(300).map((at) => region(20 * at, 10, 0) + region(20 * at + 2, 4, 1));
  vi.mocked(covers).mockClear();
  const { table } = await read(
    `<Annotations><Annotation>${regions.join('')}</Annotation></Annotations>`,
    'a.xml',
  );
  expect([...objectsOf(table)].map(({ geometry }) => geometry.length)).toEqual(Array(300).fill(2));
  expect(covers).toHaveBeenCalledTimes(300);
});

test('our own file warns on another slide, but not on the slide of its features', async () => {
  const warningsFor = async (name: string) =>
    (
      await read(
        await writeOverlay(append([], [squareAt(0, 0)]), '.geojson', { slide: name }),
        'a.geojson',
      )
    ).warnings;
  expect(await warningsFor('theirs.svs')).toEqual([
    'a.geojson: it was made on theirs.svs, and this slide is ours.svs.',
  ]);
  expect([await warningsFor('ours.svs'), await warningsFor('ours.h5')]).toEqual([[], []]);
});

const scenes = [
  { x: 3000, y: 1500, width: 100, height: 100 },
  { x: 0, y: 200, width: 900, height: 900 },
];
const inScenes = { slide: { ...slide, scenes } };

test('each scene gets a file that counts from its corner, and that comes back to its place', async () => {
  const parts = splitByScene(append([], [squareAt(40, 240), squareAt(3010, 1520)]), { scenes });
  expect(parts.map(({ suffix }) => suffix)).toEqual(['-scene-1', '-scene-2']);
  const file = await writeOverlay(parts[0].table, '.geojson', {}, parts[0].bounds);
  expect(
    JSON.parse(await file.text()).features.map(({ geometry }) => geometry.coordinates[0][0]),
  ).toEqual([[10, 20]]);
  expect(listCentres(await read(file, 'renamed.geojson', inScenes))).toEqual([[3015, 1525]]);
});

test.each([
  ['a.czi - Scene #2.geojson', 10, undefined, [10, 210], 0],
  ['a.czi - ScanRegion1.geojson', 10, undefined, [10, 210], 0],
  ['a.geojson', 10, 2, [10, 210], 0],
  ['a.geojson', 10, undefined, [3010, 1510], 1],
  ['a.geojson', 500, undefined, [500, 700], 1],
])("QuPath's %s with a point at %i and scene %s", async (name, at, scene, centre, warnings) => {
  const overlay = await read(JSON.stringify({ type: 'Point', coordinates: [at, at] }), name, {
    ...inScenes,
    scene,
  });
  expect(listCentres(overlay)).toEqual([centre]);
  expect([...overlay.reasons.values()]).toEqual(Array(warnings).fill('scene-guessed'));
});

test("each row of QuPath's table goes to the scene that it names", async () => {
  const rows = [1, 2].map((scene) => `ours.svs - Scene #${scene}\tA\t5\t5`);
  const overlay = await read(
    ['Image\tClassification\tCentroid X µm\tCentroid Y µm', ...rows].join('\n'),
    'a.tsv',
    inScenes,
  );
  expect([listCentres(overlay), overlay.warnings]).toEqual([
    [
      [3020, 1520],
      [20, 220],
    ],
    [],
  ]);
});

test('a long id in GeoJSON keeps its digits', async () => {
  const text =
    '{"type":"Feature","id":12345678901234567891,"properties":{"name":"a: 12345678901234567891, b"},"geometry":{"type":"Point","coordinates":[1,1]}}';
  const [{ texts }] = objectsOf((await read(text, 'a.geojson')).table);
  expect(texts).toEqual({ key: '12345678901234567891', name: 'a: 12345678901234567891, b' });
});

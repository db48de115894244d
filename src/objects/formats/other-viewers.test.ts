import fc from 'fast-check';
import { encode as encodePng } from 'fast-png';
import { strToU8, zipSync } from 'fflate';
import { expect, test } from 'vitest';
import { bytesOf } from '../../slide/http';
import { areaOf, centroidOf } from '../geometry';
import { objectsOf } from '../table';
import { readOverlay, writeOverlay } from './overlay-files';

const slide = {
  name: 'ours.svs',
  width: 400,
  height: 200,
  mpp: 0.25,
  magnification: 40,
  centreNm: [1_000_000, -500_000] as const,
};
const vertices = (tag: string, ...points: number[][]) =>
  points.map(([x, y]) => `<${tag} X="${x}" Y="${y}"/>`).join('');
const square = (from: number, to: number) => [
  [from, from],
  [to, from],
  [to, to],
  [from, to],
];
const png = (value: (x: number, y: number) => number) =>
  encodePng({
    width: 40,
    height: 20,
    channels: 1,
    data: new Uint8Array(800).map((_, at) => value(at % 40, Math.floor(at / 40))),
  });

const feature = (properties: object, more = {}) => ({
  type: 'Feature',
  geometry: { type: 'Polygon', coordinates: [square(0, 4)] },
  properties,
  ...more,
});
const QUPATH_TABLE = 'Image\tClassification\tCentroid X µm\tCentroid Y µm\n';

/** A file, and for each of its objects some of: class, colour, area, centre and what else it has. */
const CASES: Record<string, [BlobPart, object[]]> = {
  'imagescope-negative-region-and-ellipse': [
    `<Annotations><Annotation Name="Tumour" LineColor="255"><Regions>
      <Region Type="0" NegativeROA="1"><Vertices>${vertices('Vertex', ...square(2, 4))}</Vertices></Region>
      <Region Type="0" Text="A &amp; B"><Vertices>${vertices('Vertex', ...square(0, 10))}</Vertices></Region>
      <Region Type="2"><Vertices>${vertices('Vertex', [20, 20], [40, 30])}</Vertices></Region>
    </Regions></Annotation></Annotations>`,
    [
      { class: 'Tumour', color: [255, 0, 0], area: 96, texts: { name: 'A & B' } },
      { extras: { isEllipse: true }, centre: [30, 25] },
    ],
  ],
  'halo-rectangle-and-lone-negative': [
    `<Annotations><Annotation Name="L" LineColor="65535"><Regions>
      <Region Type="Rectangle" NegativeROA="0"><Vertices>${vertices('V', [0, 0], [4, 5])}</Vertices></Region>
      <Region Type="Polygon" NegativeROA="1"><Vertices>${vertices('V', ...square(20, 30))}</Vertices></Region>
    </Regions></Annotation></Annotations>`,
    [{ color: [255, 255, 0], area: 20 }, { class: 'Ignore*' }],
  ],
  'asap-decimal-comma-in-utf-16': [
    Buffer.from(
      `\ufeff<ASAP_Annotations><Annotations><Annotation Type="Dot" PartOfGroup="Größe"><Coordinates><Coordinate Order="0" X="1,5" Y="2,25"/></Coordinates></Annotation></Annotations>
      <AnnotationGroups><Group Name="Größe" Color="#64FE2E"/></AnnotationGroups></ASAP_Annotations>`,
      'utf16le',
    ),
    [{ class: 'Größe', color: [100, 254, 46], centre: [1.5, 2.25] }],
  ],
  'ndpa-circle-from-the-centre-of-the-glass': [
    '<annotations><ndpviewstate><title>Spot</title><x>5</x><annotation type="circle" color="#0000ff"><x>1010000</x><y>-505000</y><radius>2500</radius></annotation></ndpviewstate></annotations>',
    [{ class: 'Spot', centre: [240, 80], area: 314, extras: { isEllipse: true } }],
  ],
  'dsa-wrapped-with-holes-and-rotation': [
    JSON.stringify([
      {
        annotation: {
          name: 'All',
          elements: [
            {
              type: 'polyline',
              closed: true,
              points: square(0, 10),
              holes: [square(1, 3)],
              lineColor: 'rgb(0, 9, 0)',
              group: 'G',
            },
            { type: 'ellipse', center: [50, 60, 0], width: 20, height: 10, rotation: 1 },
          ],
        },
      },
    ]),
    [
      { class: 'G', color: [0, 9, 0], area: 96 },
      { class: 'All', centre: [50, 60], extras: undefined },
    ],
  ],
  'hovernet-at-half-the-magnification': [
    JSON.stringify({
      mag: 20,
      nuc: { 7: { contour: square(0, 4), centroid: [2, 2], type: 2, type_prob: 0.5 } },
    }),
    [{ type: 'detection', class: '2', area: 64, measurements: { class_probability: 0.5 } }],
  ],
  'cellvit-class-as-one-multipolygon': [
    JSON.stringify([
      {
        type: 'Feature',
        geometry: { type: 'MultiPolygon', coordinates: [[square(0, 2)], [square(5, 8)]] },
        properties: {
          objectType: 'annotation',
          classification: { name: 'Dead', color: [254, 255, 0] },
        },
      },
    ]),
    [
      { type: 'detection', area: 4 },
      { class: 'Dead', area: 9 },
    ],
  ],
  'csv-patch-scores-on-a-grid': [
    'X;Y;Score\n0;0;0,5\n32;0;0,25\n',
    [
      { type: 'tile', area: 1024 },
      { centre: [48, 16], measurements: { Score: 0.25 } },
    ],
  ],
  'csv-centroids-in-micrometres': [
    'Class\tCentroid X µm\tCentroid Y µm\nTumor\t10\t5\n',
    [{ class: 'Tumor', centre: [40, 20] }],
  ],
  'csv-slideflow-regions': [
    `ROI_Name,X_base,Y_base\n${square(0, 3)
      .map((point) => `r1,${point}`)
      .join('\n')}`,
    [{ area: 9, texts: { name: 'r1' } }],
  ],
  'dsa-as-geojson': [
    JSON.stringify([
      feature({ type: 'polyline', group: 'G', label: { value: 'One' }, lineColor: '#000900' }),
      feature({ type: 'rectangle', label: { value: 'Two' } }),
    ]),
    [{ class: 'G', color: [0, 9, 0], texts: { name: 'One' } }, { class: 'Two' }],
  ],
  'qupath-root-object-and-tma-core': [
    JSON.stringify([
      feature({ objectType: 'root' }, { geometry: {} }),
      feature({ objectType: 'tmaCore', name: 'A-1', isMissing: true }),
    ]),
    [{ type: 'tmaCore', texts: { name: 'A-1' }, extras: { other: { isMissing: true } } }],
  ],
  'qupath-classes-printed-by-python': [
    JSON.stringify(
      [
        '{"name": "A", "color": [1, 2, 3]}',
        `{'name': "B's", 'color': [np.int64(4), np.int64(5), np.int64(6)]}`,
        '{not a class}',
      ].map((classification) => feature({ classification })),
    ),
    [
      { class: 'A', color: [1, 2, 3] },
      { class: "B's", color: [4, 5, 6] },
      { class: '{not a class}' },
    ],
  ],
  'qupath-zipped': [
    zipSync({ 'a.geojson': strToU8(JSON.stringify([feature({ classification: 'A' })])) }),
    [{ class: 'A', area: 16 }],
  ],
  'qupath-table-of-a-project': [
    `${QUPATH_TABLE}other.svs\tA\t1\t1\nours.svs\tB\t10\t5\nours.svs.bak\tC\t1\t1\n`,
    [{ class: 'B', centre: [40, 20] }],
  ],
  'qupath-table-in-code-page-1252': [
    Buffer.from(`${QUPATH_TABLE}ours.svs\tGröße\t10\t5\n`, 'latin1'),
    [{ class: 'Größe', centre: [40, 20] }],
  ],
  'halo-object-data': [
    [
      'Object Id,XMin,XMax,YMin,YMax,DAPI Positive Classification,CD8 Positive Classification,Ki67 Positive Classification',
      '0,10,14,20,25,1,1,1',
      '1,30,34,20,25,1,0,0',
    ].join('\n'),
    [{ type: 'detection', class: 'CD8: Ki67', area: 20 }, { class: 'Negative' }],
  ],
  // The letters are what pycocotools packs the runs before them into.
  'coco-polygon-box-and-runs': [
    JSON.stringify({
      images: [
        { id: 1, file_name: 'ours.png', width: 200, height: 100 },
        { id: 2, file_name: 'other.png', width: 200, height: 100 },
      ],
      categories: [{ id: 7, name: 'Gland' }],
      annotations: [
        { image_id: 1, category_id: 7, segmentation: [square(0, 4).flat()] },
        { image_id: 2, category_id: 7, segmentation: [square(0, 4).flat()] },
        { image_id: 1, bbox: [10, 10, 5, 2], score: 0.5 },
        { image_id: 1, segmentation: { size: [100, 200], counts: [210, 4, 96, 2, 19_688] } },
        { image_id: 1, segmentation: { size: [100, 200], counts: 'b64P3NXTc0' } },
      ],
    }),
    [
      { class: 'Gland', area: 64 },
      { area: 40, measurements: { score: 0.5 } },
      // Six pixels at twice the size, less the half pixel that an outline cuts off their corners.
      { area: 22, centre: [5.65, 23.29] },
      { area: 22, centre: [5.65, 23.29] },
    ],
  ],
  'png-mask-with-a-hole': [
    png((x, y) => (x < 10 && y < 10 && (x !== 4 || y !== 4) ? 1 : x >= 30 ? 2 : 0)),
    [
      { class: '1', area: 9900, paths: 2 },
      { class: '2', centre: [350, 100] },
    ],
  ],
  'png-grey-heatmap': [
    png((x, y) => 5 * x + y),
    Array.from({ length: 800 }, (_, at) => ({
      area: 100,
      measurements: { value: 5 * (at % 40) + Math.floor(at / 40) },
    })),
  ],
};

test.each(Object.keys(CASES))('%s', async (name) => {
  const [content, expected] = CASES[name];
  const found = [...objectsOf((await readOverlay(new File([content], name), { slide })).table)].map(
    (object) => ({
      ...object,
      class: object.class?.name,
      color: object.class?.color,
      area: Math.round(areaOf(object.geometry)),
      centre: centroidOf(object.geometry).map((at) => Math.round(100 * at) / 100),
      paths: object.geometry.length,
    }),
  );
  expect(found).toMatchObject(expected);
});

test('a cut or corrupted overlay is read, or fails with its name', async () => {
  const damage = fc.tuple(
    fc.constantFrom(...Object.keys(CASES)),
    fc.array(fc.tuple(fc.nat(), fc.nat(255)), { maxLength: 3 }),
    fc.option(fc.nat(400), { freq: 2 }),
  );
  await fc.assert(
    fc.asyncProperty(damage, async ([name, changes, length]) => {
      const bytes = await bytesOf(new Blob([CASES[name][0]]));
      for (const [at, value] of changes) bytes[at % bytes.length] = value;
      await readOverlay(new File([bytes.subarray(0, length ?? undefined)], 'odd'), { slide }).catch(
        (error) => expect(error.message).toMatch(/^odd: (?!Cannot|undefined)[\s\S]+\.$/),
      );
    }),
    { numRuns: 600 },
  );
});

test('a table of other slides is refused, and rows that are left out are counted', async () => {
  const [table] = CASES['qupath-table-of-a-project'];
  const read = (name: string) =>
    readOverlay(new File([table], 'a.tsv'), { slide: { ...slide, name } });
  expect((await read('ours.svs')).warnings).toEqual([expect.stringContaining('left out 2 rows')]);
  await expect(read('third.svs')).rejects.toThrow(/^a\.tsv: .*none is third\.svs/);
});

test('no class that is written for QuPath has a blank part', async () => {
  const features = ['A: ', ': B', 'A: B', ' : '].map((name) =>
    feature({ classification: { name } }),
  );
  const { table } = await readOverlay(new File([JSON.stringify(features)], 'a.geojson'));
  const written = JSON.parse(await (await writeOverlay(table, '.geojson', {})).text());
  const names = written.features.map(
    ({ properties: { classification } }) => classification.name ?? classification.names.join(': '),
  );
  expect(names).toEqual(['A', 'B', 'A: B', 'Unnamed']);
});

test('our own files keep their place on a slide whose bounds were not known then', async () => {
  const bounded = { ...slide, bounds: { x: 100, y: 50, width: 9, height: 9 } };
  const findLeft = async (coverslip?: object) => {
    const text = JSON.stringify({ type: 'FeatureCollection', coverslip, features: [feature({})] });
    const { table } = await readOverlay(new File([text], 'a.geojson'), { slide: bounded });
    return centroidOf([...objectsOf(table)][0].geometry)[0] - 2;
  };
  const origins = [undefined, { slide: 'ours.svs' }, {}, { origin: [30, 0] }, { runs: [] }];
  expect(await Promise.all(origins.map(findLeft))).toEqual([100, 0, 0, 30, 100]);
});

test('XML that defines entities is refused', async () => {
  const xml = '<!DOCTYPE a [<!ENTITY b "c">]><ASAP_Annotations>&b;</ASAP_Annotations>';
  await expect(readOverlay(new File([xml], 'a.xml'))).rejects.toThrow('defines entities');
});

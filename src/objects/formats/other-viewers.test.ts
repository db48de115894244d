import fc from 'fast-check';
import { encode as encodePng } from 'fast-png';
import { expect, test } from 'vitest';
import { bytesOf } from '../../slide/http';
import { areaOf, centroidOf } from '../geometry';
import { objectsOf } from '../table';
import { readOverlay } from './overlay-files';

const slide = {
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

test('XML that defines entities is refused', async () => {
  const xml = '<!DOCTYPE a [<!ENTITY b "c">]><ASAP_Annotations>&b;</ASAP_Annotations>';
  await expect(readOverlay(new File([xml], 'a.xml'))).rejects.toThrow('defines entities');
});

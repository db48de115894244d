import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import sharp from 'sharp';
import { fromGeoJson } from '../src/objects/formats/geojson-geometry';
import { locate } from '../src/objects/predicates';

import { FIELD, fixture } from './phantom/fixtures';
import { isTissue, layOut, PHANTOM, VESSEL } from './phantom/layout';
import { run } from './support/batch';
import { centreOf, countMatched } from './support/features';
import { ROOT, SAMPLE } from './support/files';
import { expectQuPathToAccept } from './support/qupath';
import { expect, test } from './support/viewer';

async function analyse(model: string, slide: string, options: object = {}) {
  const out = test.info().outputPath('out.geojson');
  const result = await run(model, slide, { mpp: PHANTOM.mpp, out, ...options });
  return { ...result, features: expectQuPathToAccept(out) };
}

async function cropOfPhantom(box: typeof FIELD) {
  const path = test.info().outputPath(`crop-${box.left}.png`);
  await sharp(fixture('phantom.png')).extract(box).toFile(path);
  return path;
}

test('the tissue mask follows the phantom, and has its vessel as a hole', async () => {
  const { features } = await analyse('tissue', SAMPLE);
  expect(features).toHaveLength(1);
  const [tissue] = fromGeoJson(features[0].geometry);
  expect(locate([VESSEL.x, VESSEL.y], tissue)).toBe('outside');
  const probes = Array.from(
    { length: 80 * 60 },
    (_, i) => [32 * (i % 80), 32 * Math.floor(i / 80)] as const,
  );
  const agreed = probes.filter(
    (point) => isTissue(...point) === (locate(point, tissue) !== 'outside'),
  );
  expect(agreed.length / probes.length).toBeGreaterThan(0.97);
});

test('nuclei are found where the phantom has them, at their size, whatever the grid', async () => {
  const isWellInside = ([x, y]: readonly number[]) =>
    x > 20 && y > 20 && x < FIELD.width - 20 && y < FIELD.height - 20;
  const { features } = await analyse('nuclei', fixture('field.png'));
  const found = features.map(centreOf);
  const truth = layOut().nuclei.map(({ x, y, a, b }) => [
    x - FIELD.left,
    y - FIELD.top,
    Math.PI * a * b,
  ]);
  const [inner, innerTruth] = [found.filter(isWellInside), truth.filter(isWellInside)];
  expect(countMatched(innerTruth, found, 3) / innerTruth.length, 'recall').toBeGreaterThan(0.9);
  expect(countMatched(inner, truth, 3) / inner.length, 'precision').toBeGreaterThan(0.9);
  const areas = features
    .filter((_, i) => isWellInside(found[i]))
    .map(({ properties }) => properties.measurements.area);
  const mean = (values: number[]) => values.reduce((a, b) => a + b) / values.length;
  expect(
    Math.abs(mean(areas) / PHANTOM.mpp ** 2 / mean(innerTruth.map(([, , area]) => area)) - 1),
  ).toBeLessThan(0.2);

  const [dx, dy] = [203, 77];
  const shifted = await analyse(
    'nuclei',
    await cropOfPhantom({
      left: FIELD.left - dx,
      top: FIELD.top - dy,
      width: FIELD.width + dx,
      height: FIELD.height + dy,
    }),
  );
  const again = shifted.features.map(centreOf).map(([x, y]) => [x - dx, y - dy]);
  expect(
    countMatched(inner, again, 2) / inner.length,
    'the same under a shifted grid',
  ).toBeGreaterThanOrEqual(0.98);
  expect(countMatched(found, found, 3) + countMatched(again, again, 3), 'doubled').toBe(0);
});

test('fast mode finds the same nuclei, by other weights', async () => {
  const slide = await cropOfPhantom({ left: 1600, top: 750, width: 256, height: 256 });
  const [full, fast] = [
    await analyse('nuclei', slide),
    await analyse('nuclei', slide, { fast: true }),
  ];
  const [exact, rough] = [full, fast].map(({ features }) => features.map(centreOf));
  expect(exact.length).toBeGreaterThan(20);
  expect(countMatched(exact, rough, 2) / exact.length).toBeGreaterThan(0.95);
  expect(isDeepStrictEqual(rough, exact)).toBe(false);
});

test("fast mode runs a heatmap's 8-bit twin, with nearly the same answer", async () => {
  const slide = await cropOfPhantom({ left: 1100, top: 700, width: 800, height: 400 });
  const answer = async (fast: boolean) =>
    Object.values((await analyse('breast-idc', slide, { fast })).prediction)[0];
  const [exact, rough] = [await answer(false), await answer(true)];
  expect(rough).not.toBe(exact);
  expect(rough).toBeCloseTo(exact, 1);
});

const TINY_INPUTS = {
  nuclei: { left: 1700, top: 850, width: 64, height: 64 },
  'breast-idc': { left: 1100, top: 700, width: 800, height: 400 },
  tumour: { left: 1100, top: 700, width: 400, height: 200 },
  encoder: { left: 1100, top: 700, width: 400, height: 200 },
  quality: { left: 0, top: 0, width: 1400, height: 1200 },
};

for (const [model, box] of Object.entries(TINY_INPUTS)) {
  test(`${model} gives the same on WebGPU as natively`, async () => {
    const slide = await cropOfPhantom(box);
    const [gpu, cpu] = [
      await analyse(model, slide, { backend: 'webgpu' }),
      await analyse(model, slide),
    ];
    expect([gpu.backend, cpu.backend]).toEqual(['webgpu', 'native']);
    expect(cpu.features.length).toBeGreaterThan(model === 'quality' ? 0 : 1);
    const numbers = ({ features, prediction = {} }) => [
      ...Object.values(prediction),
      ...features.flatMap(
        ({ properties: { measurements: m } }) =>
          m.attention_raw ??
          m.peak ??
          m['component 1'] ??
          (m.class_probability
            ? [m.class_probability, m.centroid_x, m.centroid_y]
            : Math.log(m.area)),
      ),
    ];
    expect(numbers(gpu)).toEqual(numbers(cpu).map((value) => expect.closeTo(value, 2)));
  });
}

/** These networks are a few operators that read their maps from a picture's colours. */
const DISCS = [
  [40, 50, 12],
  [62, 50, 10],
  [130, 128, 14],
  [262, 190, 11],
  [100, 131, 9],
];

async function paintDiscs(
  colorAt: (dx: number, dy: number, radius: number) => number[],
  background: number[],
) {
  const [width, height] = [300, 220];
  const pixels = Array.from({ length: width * height }, (_, at) => {
    const offsets = DISCS.map(([x, y, radius]) => [
      (at % width) + 0.5 - x,
      Math.floor(at / width) + 0.5 - y,
      radius,
    ]);
    const inside = offsets.find(([dx, dy, radius]) => Math.hypot(dx, dy) < radius);
    return inside ? colorAt(...inside) : background;
  });
  const path = test.info().outputPath('discs.png');
  await sharp(Uint8ClampedArray.from(pixels.flat()), {
    raw: { width, height, channels: 3 },
  }).toFile(path);
  return path;
}

const USERS_NETWORKS = {
  hovernet: () =>
    paintDiscs(
      (dx, dy, radius) => [255, 128 + (127 * dx) / radius, 128 + (127 * dy) / radius],
      [0, 128, 128],
    ),
  stardist: () =>
    paintDiscs(
      (dx, dy, radius) => [255 * (1 - Math.hypot(dx, dy) / radius), 10 * radius, 0],
      [0, 0, 0],
    ),
};

for (const [name, paint] of Object.entries(USERS_NETWORKS)) {
  const files = ['card.json', 'network.onnx'].map((file) =>
    join(ROOT, 'e2e/reference', name, file),
  );

  test(`a card makes a ${name} network work`, async () => {
    const { features } = await analyse(files[0], await paint(), { mask: 'none', mpp: 0.25 });
    expect(features).toHaveLength(DISCS.length);
    for (const [x, y, radius] of DISCS) {
      const { properties } = features.find((found) =>
        countMatched([centreOf(found)], [[x, y]], 1.5),
      );
      expect(properties.measurements.area / 0.25 ** 2 / (Math.PI * radius ** 2)).toBeCloseTo(1, 1);
      expect(properties.classification.name).toBe('Disc');
    }
  });

  test(`a dropped ${name} card joins the models, and stays`, async ({ viewer }) => {
    await viewer.drop(...files);
    await expect(
      viewer.page.getByRole('status').filter({ hasText: 'is now a choice' }),
    ).toBeVisible();
    await viewer.page.reload();
    await viewer.open(fixture('tiled-deflate.tiff'));
    await viewer.page.getByLabel('Nuclei model').selectOption({ label: `test-${name}` });
    await viewer.analyse('Nuclei');
    await expect(viewer.layer('Nuclei')).toContainText(`test-${name}`);
  });
}

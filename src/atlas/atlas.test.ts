import { max, mean, range, sum } from 'd3-array';
import { randomLcg, randomNormal } from 'd3-random';
import { expect, test } from 'vitest';
import { largestGap, openInNode } from '../../e2e/support/onnx';
import { distanceBetweenRows } from '../graphs/slide-graph';
import { Runner } from '../nn/graph/runner';
import { rowsOf, stackRows } from '../nn/network';
import { boxAt, encloses } from '../slide/box';
import { categories } from './atlas';
import { readAtlasFile, writeCoordinates, writeMap } from './atlas-files';
import { MOSAIC_CHOICES, mosaicOf, placesOf } from './mosaic';
import { nearestRows } from './nearest-rows';
import { bestRows, directionOf, productWith, scalerOfSample, unitRows } from './search';
import { clustersOf, neighbourStatistics, pointsIn } from './statistics';
import { DEFAULT_UMAP, project, umap } from './umap';
import { likenessCurve } from './umap-layout';

const runner = new Runner(openInNode);
const quiet = () => {};

/** Three clouds in 12 dimensions. */
function clouds(count: number, seed: number) {
  const noise = randomNormal.source(randomLcg(seed))();
  return stackRows(
    range(count).map((row) => range(12).map((axis) => noise() + (axis % 3 === row % 3 ? 4 : 0))),
  );
}

async function shareBesideOwnCloud(places, known) {
  const { rows } = await nearestRows(runner, places, known, 3);
  return mean(rows, (row, at) => Number(row % 3 === Math.floor(at / 3) % 3));
}

const atlasOf = (features, coordinates) => ({
  slides: ['=a, "ü"', 'b'],
  slideOf: Uint32Array.from(range(features.dims[0]), (row) => row % 2),
  boxes: range(features.dims[0]).map((row) => ({ x: row * 10.5, y: 7, width: 10.5, height: 10.5 })),
  features,
  coordinates,
});

test('neighbours are those of a plain search', async () => {
  const points = clouds(60, 1);
  const { rows } = await nearestRows(runner, points, points, 5);
  const plain = range(60).flatMap((row) =>
    range(60)
      .sort((a, b) => distanceBetweenRows(points, row, a) - distanceBetweenRows(points, row, b))
      .slice(0, 5),
  );
  expect([...rows]).toEqual(plain);
});

test("the likeness curve is umap-learn's", () => {
  expect(largestGap(likenessCurve(0.1), [1.5769, 0.8951])).toBeLessThan(0.005);
});

test.each([
  ['euclidean', 2],
  ['cosine', 3],
] as const)(
  'a %s map in %i axes is seeded, keeps clouds apart, and takes in new points',
  async (metric, axes) => {
    const settings = { ...DEFAULT_UMAP, metric, axes };
    const { map, coordinates } = await umap(runner, clouds(240, 1), settings, quiet, 200);
    expect((await umap(runner, clouds(240, 1), settings, quiet, 200)).coordinates).toEqual(
      coordinates,
    );
    expect(await shareBesideOwnCloud(coordinates, coordinates)).toBeGreaterThan(0.98);
    const read = await readAtlasFile(new File([await writeMap(map)], 'a.coverslip-map'));
    expect(
      await shareBesideOwnCloud(await project(runner, read.map, clouds(60, 2), quiet), coordinates),
    ).toBeGreaterThan(0.98);
  },
);

test('too few points and constant features say so', async () => {
  await expect(umap(runner, clouds(9, 1), DEFAULT_UMAP, quiet)).rejects.toThrow(
    /9 points, and 15 neighbours/,
  );
  await expect(
    umap(runner, stackRows(range(30).map(() => [0.1, 7])), DEFAULT_UMAP, quiet),
  ).rejects.toThrow(/same features/);
});

test('clusters, neighbour statistics and the mosaic follow the clouds', async () => {
  const features = clouds(90, 1);
  const atlas = atlasOf(features, stackRows(rowsOf(features).map((row) => row.subarray(0, 2))));
  const { values } = clustersOf(pointsIn(atlas, 'features'), 3);
  expect(values.every((code, row) => code === values[row % 3]) && new Set(values).size).toBe(3);
  const { slides, same } = await neighbourStatistics(runner, atlas, 'PCA', 10, values);
  expect([mean(same), max(slides)]).toEqual([1, 2]);
  for (const choice of MOSAIC_CHOICES) {
    const cells = mosaicOf(atlas, range(90), { across: 5, choice });
    expect(sum(cells, ({ members }) => members)).toBe(90);
    for (const { box, point } of cells)
      expect(encloses(box, boxAt(placesOf(atlas)[point]))).toBe(true);
  }
});

test.each(['.csv', '.parquet'] as const)('coordinates come back from %s', async (extension) => {
  const atlas = {
    ...atlasOf(
      clouds(4, 1),
      stackRows([
        [0.5, -1],
        [2, 3],
        [4, 5],
        [6, 7.25],
      ]),
    ),
    slides: ['a, "ü"', 'b'],
  };
  const columns = new Map([
    ['cluster', categories(4, (row) => (row ? `c${row}` : undefined))],
    ['attention', { values: Float32Array.of(1, Number.NaN, 3, 4) }],
  ]);
  const read = await readAtlasFile(
    new File([writeCoordinates(atlas, columns, extension)], `a${extension}`),
  );
  expect(read).toEqual({ atlas: { ...atlas, features: undefined }, columns, warnings: [] });
});

test('a search finds its own cloud, and a no pushes that kind down', () => {
  const features = clouds(90, 1);
  const rows = unitRows(features, scalerOfSample(features));
  const each = rowsOf(rows);
  expect(
    bestRows(productWith(rows, directionOf([each[0]], [])), 10).filter((row) => row % 3 !== 0),
  ).toEqual([]);
  const [before, after] = [[], [each[4], each[7]]].map((no) =>
    productWith(rows, directionOf([each[0], each[1]], no)),
  );
  const ofSecondCloud = (scores) => mean(range(1, 90, 3), (row) => scores[row]);
  expect(ofSecondCloud(after)).toBeLessThan(ofSecondCloud(before) - 0.2);
});

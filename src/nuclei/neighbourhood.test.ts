import { expect, test } from 'vitest';
import { buildChunks } from '../objects/chunk-builder';
import { rectangle } from '../objects/geometry';
import { classNamed } from '../objects/slide-object';
import { objectsOf } from '../objects/table';
import { densityTable } from './density';
import { withNeighbourhood } from './neighbourhood';
import { withoutDoubles } from './seams';

const chunkOf = (name: string, ...xs: number[]) =>
  buildChunks(
    xs.map((x) => ({
      type: 'detection',
      class: classNamed(name),
      geometry: rectangle({ x: x - 5, y: 145, width: 10, height: 10 }),
      measurements: { x },
    })),
  )[0];
const measurements = (table) => [...objectsOf(table)].map((object) => object.measurements);
const table = [chunkOf('A', 110, 130, 900), chunkOf('B', 170, 190)];

test('neighbours are counted across chunks', () => {
  expect(measurements([withNeighbourhood(table[0], table, ['A', 'B'], 0.5)])).toMatchObject([
    {
      neighbours: 3,
      nearest_distance: 10,
      neighbour_distance: expect.closeTo(80 / 3),
      share_a: expect.closeTo(1 / 3),
      share_b: expect.closeTo(2 / 3),
    },
    { neighbours: 3, nearest_distance: 10 },
    expect.toSatisfy((lone) => Object.keys(lone).join() === 'x,neighbours'),
  ]);
});

test('a nucleus that another tile has found is dropped, and one that only touches is kept', () => {
  expect(measurements(withoutDoubles(chunkOf('A', 111, 140, 400), table))).toEqual([
    { x: 140 },
    { x: 400 },
  ]);
});

test('density is per mm² and per class', () => {
  expect(measurements(densityTable(table, 0.5))[0]).toEqual({
    'All per mm²': 400,
    'A per mm²': 200,
    'B per mm²': 200,
  });
});

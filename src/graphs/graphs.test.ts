import fc from 'fast-check';
import { expect, test } from 'vitest';
import { delaunayEdges } from './delaunay';
import { latticeEdges, listSurroundings } from './lattice';

const pairs = (edges: Uint32Array) =>
  Array.from({ length: edges.length / 2 }, (_, i) =>
    [...edges.subarray(2 * i, 2 * i + 2)].sort((a, b) => a - b).join('-'),
  ).sort();

test('a lattice joins each patch to its eight neighbours, at any spacing', () => {
  const positions = Float64Array.from(
    [0, 0, 1, 0, 2, 0, 0, 1, 1, 1, 5, 5],
    (value) => 200.4 * value,
  );
  expect(pairs(latticeEdges(positions))).toEqual([
    '0-1',
    '0-3',
    '0-4',
    '1-2',
    '1-3',
    '1-4',
    '2-4',
    '3-4',
  ]);
});

test("Delaunay's graph has each edge once, and joins every node to its nearest", () => {
  const points = fc.uniqueArray(fc.tuple(fc.nat(30), fc.nat(30)), {
    selector: String,
    minLength: 2,
    maxLength: 12,
  });
  fc.assert(
    fc.property(points, (nodes) => {
      const edges = pairs(delaunayEdges(Float64Array.from(nodes.flat())));
      expect(new Set(edges).size).toBe(edges.length);
      nodes.forEach(([x, y], a) => {
        const gaps = nodes.map((other, b) =>
          a === b ? Infinity : Math.hypot(other[0] - x, other[1] - y),
        );
        expect(edges).toContain(pairs(Uint32Array.of(a, gaps.indexOf(Math.min(...gaps))))[0]);
      });
    }),
  );
});

test('a patch stands in for its missing neighbours, and one that was moved back from the edge is found', () => {
  const rows = listSurroundings(Float64Array.of(0, 0, 10, 0, 17, 0, 0, 10), 10);
  expect([...rows.subarray(9, 18)]).toEqual([1, 1, 1, 0, 1, 2, 3, 1, 1]);
});

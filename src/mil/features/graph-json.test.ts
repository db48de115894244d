import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { nearestEdges } from '../../graphs/nearest';
import { neighboursOf } from '../../graphs/neighbours';
import { buildSlideGraph } from '../../graphs/slide-graph';
import { stackRows } from '../../nn/network';
import { distance } from '../../objects/geometry';
import { readGraphJson, writeGraphJson } from './graph-json';

const cases = JSON.parse(readFileSync('e2e/reference/slide-graphs.json', 'utf8'));

const nodesOf = ({ coordinates, x }) =>
  coordinates
    .map(
      (point, node) =>
        `${point}: ${x[node].map((value) => value.toFixed(1).replace('-0.0', '0.0'))}`,
    )
    .sort();
const edgesOf = ({ coordinates, edge_index: [from, to] }) =>
  from.map((node, at) => `${coordinates[node]} ${coordinates[to[at]]}`).sort();

test.each(Object.keys(cases))("the graph of %s is TIAToolbox's", async (name) => {
  const { points, features, graph } = cases[name];
  // At twice the pixel size, the same tissue has half the coordinates.
  const built = buildSlideGraph(
    Float64Array.from(points.flat(), (at: number) => at / 2),
    stackRows(features),
    0.5,
  );
  const ours = JSON.parse(await writeGraphJson(built, 0.5).text());
  expect(nodesOf(ours)).toEqual(nodesOf(graph));
  // Four nodes on one circle, as a grid has, can be triangulated either way.
  if (name === 'counts') expect(edgesOf(ours).length).toBe(edgesOf(graph).length);
  else expect(edgesOf(ours)).toEqual(edgesOf(graph));
});

test('a graph survives its JSON, and a damaged one is refused', async () => {
  const { graph } = cases['far apart'];
  const read = await readGraphJson(new Blob([JSON.stringify(graph)]));
  expect(edgesOf(JSON.parse(await writeGraphJson(read, null).text()))).toEqual(edgesOf(graph));
  await expect(
    readGraphJson(new Blob([JSON.stringify({ ...graph, edge_index: [[0], [99]] })])),
  ).rejects.toThrow('do not all join');
});

test('any patches, even under four, each go to one node', () => {
  fc.assert(
    fc.property(
      fc.array(fc.tuple(fc.nat(9), fc.nat(9)), { minLength: 1, maxLength: 30 }),
      (cells) => {
        const { nodeOf, features, edges } = buildSlideGraph(
          Float64Array.from(cells.flat(), (at) => at * 400),
          stackRows(cells),
        );
        expect(new Set(nodeOf).size).toBe(features.dims[0]);
        expect(edges.every((node) => node < features.dims[0])).toBe(true);
      },
    ),
  );
});

test('each node is joined to its k nearest, and no edge is given twice', () => {
  const points = fc.uniqueArray(fc.tuple(fc.nat(999), fc.nat(999)), {
    selector: String,
    minLength: 4,
    maxLength: 30,
  });
  fc.assert(
    fc.property(points, (all) => {
      const { nodes, slots, filled } = neighboursOf(
        all.length,
        nearestEdges(Float64Array.from(all.flat()), 3),
      );
      for (const [node, point] of all.entries()) {
        const row = [...nodes.subarray(node * slots, node * slots + filled[node])];
        const nearest = (others) =>
          others
            .map((other) => distance(point, other))
            .sort((a, b) => a - b)
            .slice(0, 4);
        expect(new Set(row).size).toBe(row.length);
        expect(nearest(row.map((other) => all[other]))).toEqual(nearest(all));
      }
    }),
  );
});

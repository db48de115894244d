import type { Edges } from '../graphs/graph';
import { latticeEdges } from '../graphs/lattice';
import { distanceBetweenRows } from '../graphs/slide-graph';
import type { Tensor } from '../nn/network';
import type { Positions } from '../objects/positions';

/** A sparse matrix as slots: each gives every node one neighbour, with weight 0 where it has no more. */
export type Adjacency = { nodes: Int32Array; weights: Float32Array }[];

/** As torchmil builds it: the lattice, normalised to D^−½ A D^−½, with a self-loop only in a bag of one. */
export function normalisedAdjacency(
  positions: Positions,

  features: Tensor | null,
  edges: Edges = latticeEdges(positions),
): Adjacency {
  const count = positions.length / 2;
  const slots: Adjacency = [];
  const slotAt = (index: number): Adjacency[number] => {
    slots[index] ??= { nodes: new Int32Array(count), weights: new Float32Array(count) };
    return slots[index];
  };
  slotAt(0).weights[0] = Number(count === 1);

  const [filled, degrees] = [new Uint32Array(count), new Float64Array(count)];
  for (let at = 0; at < edges.length; at += 2) {
    const weight = features ? likeness(features, edges[at], edges[at + 1]) : 1;
    for (const side of [0, 1]) {
      const node = edges[at + side];
      const slot = slotAt(filled[node]++);
      slot.nodes[node] = edges[at + 1 - side];
      slot.weights[node] = weight;
      degrees[node] += weight;
    }
  }
  for (const { nodes, weights } of slots) {
    for (let node = 0; node < count; node++)
      weights[node] /= Math.sqrt(degrees[node] * degrees[nodes[node]]) || 1;
  }
  return slots;
}

function likeness(features: Tensor, a: number, b: number): number {
  return Math.exp(-distanceBetweenRows(features, a, b) / features.dims[1]);
}

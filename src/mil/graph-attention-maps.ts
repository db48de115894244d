/** Ways to read a graph network's attention. All are weights: an edge's lies between 0 and 1. */

import type { Edges } from '../graphs/graph';
import { neighboursOf } from '../graphs/neighbours';
import { rowsOf, type Tensor } from '../nn/network';
import type { Columns } from '../objects/columns';

export interface GraphMaps {
  /** By source: what each node receives. */
  nodes: Columns;
  /** By source: the mean of each edge's two directions. */
  edges: Columns;
}

/** `attention` is [layers, N, slots], and `pooled` the weights of the pooling after it. */
export function graphMaps(attention: Tensor, edges: Edges, pooled: Float32Array): GraphMaps {
  const count = pooled.length;
  const { nodes, slots } = neighboursOf(count, edges);
  const layers = rowsOf(attention);
  const received = (shares: Float32Array): Float32Array => {
    const sums = new Float32Array(count);
    for (let at = 0; at < shares.length; at++) sums[nodes[at]] += shares[at];
    return sums;
  };
  const alongEdges = (shares: Float32Array): Float32Array =>
    new Float32Array(edges.length / 2).map((_, edge) => {
      const [a, b] = [edges[2 * edge], edges[2 * edge + 1]];
      return (shares[nodes.indexOf(b, a * slots)] + shares[nodes.indexOf(a, b * slots)]) / 2;
    });
  const meanOf = (all: Float32Array[]): Float32Array =>
    all[0].map((_, at) => all.reduce((total, shares) => total + shares[at], 0) / all.length);

  // The walk starts where the pooling looks, and steps back through the layers to the inputs.
  let walked = pooled;
  const flows = layers.toReversed().map((shares) => {
    const flow = shares.map((share, at) => share * walked[Math.floor(at / slots)]);
    walked = received(flow);
    return flow;
  });
  const byLayer = layers.map((shares, index) => [`graph layer ${index + 1}`, shares] as const);
  const plain = [['graph', meanOf(layers)] as const, ...byLayer];
  const mapped = (read: typeof received): Columns =>
    Object.fromEntries(plain.map(([source, shares]) => [source, read(shares)]));
  return {
    nodes: { ...mapped(received), 'random walk': walked },
    edges: { ...mapped(alongEdges), 'random walk': alongEdges(meanOf(flows)) },
  };
}

import type { Edges } from './graph';

/** A row for each node: itself, its neighbours, and itself again to fill the row. */
export interface Neighbours {
  nodes: Int32Array;
  slots: number;
  /** How much of each row is in use, the node itself included. */
  filled: Uint32Array;
}

const MAX_NEIGHBOURS = 256;

export function neighboursOf(count: number, edges: Edges): Neighbours {
  const filled = new Uint32Array(count).fill(1);
  for (const node of edges) filled[node]++;
  const slots = filled.reduce((a, b) => Math.max(a, b), 2);
  if (slots > MAX_NEIGHBOURS + 1)
    throw new Error(
      `a node has ${slots - 1} neighbours, and at most ${MAX_NEIGHBOURS} can be taken.`,
    );
  const nodes = new Int32Array(count * slots).map((_, at) => at / slots);
  filled.fill(1);
  for (const [at, node] of edges.entries()) nodes[node * slots + filled[node]++] = edges[at ^ 1];
  return { nodes, slots, filled };
}

/** What the graph layers share: each node with its row of neighbours, a block of nodes at a time. */

import type { Neighbours } from '../../graphs/neighbours';
import { concat, type Graph, type Value } from '../../nn/graph/graph';
import type { HeadOptions } from '../../nn/head-options';
import { MASKED } from './basic';

/** About 32 MB of messages at once. */
const BLOCK_NUMBERS = 2 ** 23;

export interface NodeBlock {
  /** From [N, …] to [n, 1, …]. */
  own(x: Value): Value;
  /** From [N, …] to [n, slots, …]. The first slot is the node itself. */
  around(x: Value): Value;
  /** [n, slots, 1]: 1 where a slot is in use. */
  used: Value;
}

/** Joins the results of `visit`, each of which has a row for each node. `width` is that of a message. */
export function overNeighbours(
  graph: Graph,
  { nodes, slots, filled }: Neighbours,
  width: number,
  visit: (block: NodeBlock) => Value[],
): Value[] {
  const step = Math.ceil(BLOCK_NUMBERS / (slots * width));
  const blocks: Value[][] = [];
  for (let start = 0; start < filled.length; start += step) {
    const count = Math.min(step, filled.length - start);
    const indices = graph.constant(nodes.subarray(start * slots, (start + count) * slots), [
      count,
      slots,
    ]);
    const isUsed = new Float32Array(count * slots).map((_, at) =>
      Number(at % slots < filled[start + Math.floor(at / slots)]),
    );
    blocks.push(
      visit({
        own: (x) => x.slice(0, start, start + count).reshape(count, 1, ...x.shape.slice(1)),
        around: (x) => x.indexSelect(0, indices),
        used: graph.constant(isUsed, [count, slots, 1]),
      }),
    );
  }
  return blocks[0].map((_, result) =>
    concat(
      blocks.map((block) => block[result]),
      0,
    ),
  );
}

/** From [n, slots, D] to [n, D]. A node with no messages gets zeros. */
export function aggregate(messages: Value, used: Value, how: HeadOptions['aggregation']): Value {
  const count = used.reduce('Sum', 1);
  const hasAny = count.minimum(1);
  const total = messages.mul(used).reduce('Sum', 1);
  const largest = messages.add(used.sub(1).mul(-MASKED)).reduce('Max', 1).mul(hasAny);
  const results = { add: total, mean: total.div(count.sub(hasAny).add(1)), max: largest };
  return results[how].reshape(messages.size(0), -1);
}

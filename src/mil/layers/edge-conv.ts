/** EdgeConv (Wang et al. 2019): h(xᵢ ‖ xⱼ − xᵢ), aggregated over the neighbours. */

import type { Neighbours } from '../../graphs/neighbours';
import { concat, type Value } from '../../nn/graph/graph';
import type { HeadOptions } from '../../nn/head-options';
import { aggregate, overNeighbours } from './message-passing';

export function edgeConv(
  x: Value,
  neighbours: Neighbours,
  how: HeadOptions['aggregation'],
  h: (x: Value) => Value,
): Value {
  return overNeighbours(x.graph, neighbours, 2 * x.size(1), ({ own, around, used }) => {
    const offsets = around(x).slice(1, 1).sub(own(x));
    const pairs = concat([own(x).expand(...offsets.shape), offsets], 2);
    const messages = h(pairs.reshape(-1, pairs.size(2))).reshape(pairs.size(0), pairs.size(1), -1);
    return [aggregate(messages, used.slice(1, 1), how)];
  })[0];
}

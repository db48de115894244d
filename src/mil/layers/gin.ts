/** Graph isomorphism network (Xu et al. 2019): h((1 + ε) xᵢ + Σ xⱼ). */

import type { Neighbours } from '../../graphs/neighbours';
import type { Value } from '../../nn/graph/graph';
import { aggregate, overNeighbours } from './message-passing';

export function gin(
  x: Value,
  neighbours: Neighbours,
  epsilon: number,
  h: (x: Value) => Value,
): Value {
  const [withOwn] = overNeighbours(x.graph, neighbours, x.size(1), ({ around, used }) => [
    aggregate(around(x), used, 'add'),
  ]);
  return h(withOwn.add(x.mul(epsilon)));
}

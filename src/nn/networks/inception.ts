/** Inception-v4, of Szegedy et al. 2017: blocks that join parallel branches. WSInfer's has biases in place of batch norms. */

import { concat, type Value } from '../graph/graph';
import type { Weights } from '../graph/weights';
import type { Family } from './family';
import { averageMap, batchNorm, conv, pool } from './layers';

const EPSILON = 1e-3;

/** What a convolution does to the size of its map. */
type Effect = 'keeps' | 'trims' | 'halves';
type Block = (x: Value, weights: Weights) => Value;

function unit(x: Value, weights: Weights, effect: Effect = 'keeps'): Value {
  const y = conv(
    x,
    weights.under('conv'),
    effect === 'halves' ? 2 : 1,
    effect === 'keeps' ? 'same' : 'none',
  );
  return (weights.has('bn') ? batchNorm(y, weights.under('bn'), EPSILON) : y).relu();
}

/** One unit or a row of them, of which only the last changes the size. */
function branch(x: Value, weights: Weights, name: string, last: Effect = 'keeps'): Value {
  const row = weights.list(name);
  if (row.length === 0) return unit(x, weights.under(name), last);
  return row.reduce((y, own, at) => unit(y, own, at === row.length - 1 ? last : 'keeps'), x);
}

const halve = (x: Value): Value => pool(x, 'Max', 2, 'none');
const pooledBranch: Block = (x, weights) =>
  unit(pool(x, 'Average', 1, 'same'), weights.under('branch3.1'));
const branches = (x: Value, weights: Weights, count: number, last?: Effect): Value[] =>
  Array.from({ length: count }, (_, at) => branch(x, weights, `branch${at}`, last));

const plain: Block = (x, weights) =>
  concat([...branches(x, weights, 3), pooledBranch(x, weights)], 1);
const reduction: Block = (x, weights) =>
  concat([...branches(x, weights, 2, 'halves'), halve(x)], 1);

const forked: Block = (x, weights) => {
  const through = (from: Value, ...names: string[]): Value =>
    names.reduce((y, name) => unit(y, weights.under(`branch${name}`)), from);
  const short = through(x, '1_0');
  const long = through(x, '2_0', '2_1', '2_2');
  const forks = [
    through(short, '1_1a'),
    through(short, '1_1b'),
    through(long, '2_3a'),
    through(long, '2_3b'),
  ];
  return concat([through(x, '0'), ...forks, pooledBranch(x, weights)], 1);
};

const BLOCKS: Block[] = [
  (x, weights) => unit(x, weights, 'halves'),
  (x, weights) => unit(x, weights, 'trims'),
  unit,
  (x, weights) => concat([halve(x), branch(x, weights, 'conv', 'halves')], 1),
  (x, weights) => concat(branches(x, weights, 2, 'trims'), 1),
  (x, weights) => concat([branch(x, weights, 'conv', 'halves'), halve(x)], 1),
  ...Array(4).fill(plain),
  reduction,
  ...Array(7).fill(plain),
  reduction,
  ...Array(3).fill(forked),
];

export const inception: Family = {
  renames: [[/^last_linear\./, 'head.']],
  build: (pixels, weights) =>
    averageMap(BLOCKS.reduce((x, block, at) => block(x, weights.under(`features.${at}`)), pixels)),
};

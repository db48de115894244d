/** Image relative position encoding (Wu et al. 2021), for a class token followed by a square grid. */

import type { Value } from '../../nn/graph/graph';
import type { Weights } from '../../nn/graph/weights';
import type { HeadOptions } from '../../nn/head-options';
import { optionalLinear, projectQkv, splitHeads } from './basic';
import { type Attended, attend } from './self-attention';

export interface IrpeOptions {
  heads: number;
  /** A fourth, `cross`, is known by its two tables. */
  rpeMethod: 'product' | 'euc' | 'quant';
  rpeRatio: number;
  gridLayout?: HeadOptions['gridLayout'];
}

type BucketOf = (rows: number, columns: number) => number;

/** Exact for near offsets and logarithmic for far ones, counted from 0. */
function piecewise(offset: number, ratio: number): number {
  const [size, limit] = [Math.abs(offset), Math.floor(2 * ratio)];
  const far = Math.min(Math.round(ratio + (Math.log(size / ratio) / Math.log(8)) * ratio), limit);
  return limit + Math.sign(offset) * (size <= ratio ? size : far);
}

/** Each table of one encoding, with the bucket that it gives an offset. */
function tablesOf(
  weights: Weights,
  { rpeMethod, rpeRatio: ratio }: IrpeOptions,
): [Weights, BucketOf, buckets: number][] {
  const span = 2 * Math.floor(2 * ratio) + 1;
  if (weights.has('rp_rows')) {
    return [
      [weights.under('rp_rows'), (rows) => piecewise(rows, ratio), span],
      [weights.under('rp_cols'), (_, columns) => piecewise(columns, ratio), span],
    ];
  }
  if (rpeMethod === 'euc')
    return [[weights, (r, c) => piecewise(Math.round(Math.hypot(r, c)), ratio), span]];
  if (rpeMethod === 'quant') return [[weights, (r, c) => piecewise(r * r + c * c, ratio), span]];
  return [[weights, (r, c) => piecewise(r, ratio) * span + piecewise(c, ratio), span * span]];
}

/**
 * Returns the buckets, [b, N], of some queries against all keys, made in the graph from a table of
 * offsets. The class token lies so far off that all its pairs take the table's last entry.
 */
function bucketsOf(
  tokens: Value,
  bucketOf: BucketOf,
  classBucket: number,
): (start: number, count: number) => Value {
  const side = Math.sqrt(tokens.size(0) - 1);
  const span = 2 * side - 1;
  const last = span * span;
  const offsets = Int32Array.from({ length: last + 1 }, (_, at) =>
    at === last ? classBucket : bucketOf(Math.floor(at / span) - side + 1, (at % span) - side + 1),
  );
  const places = (shift: number, classPlace: number): Value =>
    tokens.graph.constant(
      Float32Array.from({ length: side * side + 1 }, (_, at) =>
        at === 0 ? classPlace : shift + Math.floor((at - 1) / side) * span + ((at - 1) % side),
      ),
    );
  const [table, queries, keys] = [
    tokens.graph.constant(offsets),
    places((last - 1) / 2, 2 * last),
    places(0, -last),
  ];
  return (start, count) =>
    table.indexSelect(
      0,
      queries
        .slice(0, start, start + count)
        .reshape(-1, 1)
        .sub(keys)
        .minimum(last)
        .toIndices(),
    );
}

export function irpeAttention(x: Value, weights: Weights, options: IrpeOptions): Attended {
  const { heads } = options;
  const count = x.size(0);
  // torchmil reshapes to heads with no transpose, and its checkpoints have learnt to expect that.
  const [q, k, v] = projectQkv(x, weights.under('qkv_nn')).map((part) =>
    options.gridLayout === 'paper' ? splitHeads(part, heads) : part.reshape(heads, count, -1),
  );
  const encodings = (name: 'rpe_q' | 'rpe_k' | 'rpe_v') =>
    (weights.has(name) ? tablesOf(weights.under(name), options) : []).map(
      ([table, bucketOf, size]) => {
        const isBias = table.has('lookup_table_bias');
        const lookup = table.value(isBias ? 'lookup_table_bias' : 'lookup_table_weight');
        if (lookup.size(name === 'rpe_v' ? 1 : -1) !== size + 1)
          throw new Error('its position tables do not fit the options rpeMethod and rpeRatio.');
        // On the queries' side the offset runs from key to query.
        const buckets = bucketsOf(
          x,
          name === 'rpe_q' ? (r, c) => bucketOf(-r, -c) : bucketOf,
          size,
        );
        return { isBias, lookup, buckets, bins: size + 1 };
      },
    );
  const [onQ, onK, onV] = [encodings('rpe_q'), encodings('rpe_k'), encodings('rpe_v')];
  const perHead = (buckets: Value): Value => buckets.expand(heads, ...buckets.shape);
  const byKey = onQ.map(({ isBias, lookup }) =>
    isBias ? lookup : k.mul(k.size(2) ** -0.5).matmul(lookup),
  );

  const { output, firstRow } = attend([q, k, v], {
    scores: (queries, start) => [
      ...onK.map(({ isBias, lookup, buckets }) => {
        const indices = buckets(start, queries.size(1));
        return isBias
          ? lookup.indexSelect(1, indices)
          : queries.matmul(lookup).gather(perHead(indices));
      }),
      ...onQ.map(({ isBias, lookup, buckets }, index) => {
        const indices = buckets(start, queries.size(1));
        return isBias
          ? lookup.indexSelect(1, indices)
          : byKey[index].gather(perHead(indices).transpose()).transpose();
      }),
    ],
    values: (attention, start) =>
      onV.map(({ lookup, buckets, bins }) =>
        attention.scatterAdd(perHead(buckets(start, attention.size(1))), bins).matmul(lookup),
      ),
  });
  return { output: optionalLinear(output, weights, 'out_proj'), firstRow };
}

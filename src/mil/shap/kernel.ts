/**
 * Kernel SHAP (Lundberg and Lee 2017). A coalition is a set of features, which all instances keep while their
 * others are a background row's. So one pass serves every instance, and what its neighbours add is counted too.
 */

import { cumsum, range, rollup, shuffler, sum } from 'd3-array';
import { randomLcg } from 'd3-random';
import { addScaled, dot, invert } from '../../nn/linear-algebra';
import { outputNamed, rowsOf, stackRows } from '../../nn/network';
import type { Bag } from '../bag';
import { type HeadValues, type ShapInput, scoresOf } from './by-gradients';

const MOST_KERNEL_FEATURES = 300;

interface Coalition {
  members: number[];
  weight: number;
}

/** All of them if `budget` allows, and else pairs of opposites, drawn by the Shapley kernel. */
function coalitionsOf(width: number, budget: number): Coalition[] {
  const ofSize = (size: number): number => (width - 1) / (size * (width - size));
  if (2 ** width - 2 <= budget) {
    const all = range(1, 2 ** width - 1).map((bits) =>
      range(width).filter((feature) => bits & (1 << feature)),
    );
    const counts = rollup(
      all,
      (alike) => alike.length,
      ({ length }) => length,
    );
    return all.map((members) => ({
      members,
      weight: ofSize(members.length) / (counts.get(members.length) ?? 1),
    }));
  }
  const random = randomLcg(0.5);
  const limits = cumsum(range(1, width).map(ofSize));
  const pairs = budget >> 1;
  return range(pairs).flatMap((pair) => {
    const size =
      1 + limits.findIndex((limit) => limit >= ((pair + 0.5) / pairs) * limits[width - 2]);
    const order = shuffler(random)(range(width));
    return [order.slice(0, size), order.slice(size)].map((members) => ({ members, weight: 1 }));
  });
}

/** For the instances `rows` of a bag. */
export async function kernelShap(
  { runner, head, background, onProgress }: ShapInput,
  bag: Bag,
  rows: number[],
  budget: number,
): Promise<HeadValues> {
  const [count, width] = bag.features.dims;
  if (width > MOST_KERNEL_FEATURES)
    throw new Error(
      `the kernel explainer takes at most ${MOST_KERNEL_FEATURES} features, and there are ${width}.`,
    );
  const data = new Float32Array(count * width);

  /** For each head, and in it each of `rows`. */
  async function worthOf(members: number[], references = background): Promise<Float64Array> {
    let total: Float64Array | undefined;
    for (const reference of references) {
      for (let start = 0; start < data.length; start += width) {
        data.set(reference, start);
        for (const feature of members) data[start + feature] = bag.features.data[start + feature];
      }
      const { outputs, features } = head.forward({
        ...bag,
        features: { data, dims: [count, width] },
      });
      const scores = rowsOf(
        outputNamed(await runner.run(features.graph, { scores: scoresOf(outputs) }), 'scores'),
      );
      total ??= new Float64Array(scores.length * rows.length);
      addScaled(
        total,
        scores.flatMap((own) => rows.map((row) => own[row])),
        1 / references.length,
      );
    }
    return total as Float64Array;
  }

  const [empty, whole] = [await worthOf([]), await worthOf(range(width), background.slice(0, 1))];
  const normal = range(width).map((at) => new Float64Array(width).fill(1e-9, at, at + 1));
  const moments = range(width).map(() => new Float64Array(empty.length));
  const coalitions = coalitionsOf(width, budget);
  for (const [done, { members, weight }] of coalitions.entries()) {
    const gains = await worthOf(members);
    addScaled(gains, empty, -1);
    for (const feature of members) {
      addScaled(moments[feature], gains, weight);
      for (const other of members) normal[feature][other] += weight;
    }
    onProgress((done + 1) / coalitions.length);
  }

  // Least squares, held to add up to the whole gain by a Lagrange multiplier.
  const inverse = invert(normal);
  const spread = inverse.map((row) => sum(row));
  const values = Array.from(empty, (base, output) => {
    const own = moments.map((moment) => moment[output]);
    const free = inverse.map((row) => dot(row, own));
    const excess = (sum(free) - (whole[output] - base)) / sum(spread);
    return free.map((value, feature) => value - excess * spread[feature]);
  });
  return range(values.length / rows.length).map((at) =>
    stackRows(values.slice(at * rows.length, (at + 1) * rows.length)),
  );
}

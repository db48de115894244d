/** SHAP values of attention scores that depend on an instance's own features alone. */

import { range } from 'd3-array';
import { randomLcg } from 'd3-random';
import { gradientsOf, RULES, type Rule } from '../../nn/graph/gradients';
import { concat, type Value } from '../../nn/graph/graph';
import type { Runner } from '../../nn/graph/runner';
import { stackRows, type Tensor } from '../../nn/network';
import type { Bag } from '../bag';
import type { Head } from '../head';
import type { HeadOutputs } from '../layers/head-outputs';

/** For each head, [instances, features]. */
export type HeadValues = Tensor[];

/** About how many rows go through the model at once. */
const BATCH_NUMBERS = 2 ** 19;

/** [H, N] */
export const scoresOf = ({ scores, heads, attention }: HeadOutputs): Value =>
  (scores ?? heads ?? attention) as Value;

const looseBag = (features: Tensor): Bag => ({
  features,
  positions: null,
  types: new Int32Array(features.dims[0]),
});

async function slopesOf(
  runner: Runner,
  head: Head,
  features: Tensor,
  rules = RULES,
): Promise<Float32Array[]> {
  const forward = head.forward(looseBag(features));
  const scores = scoresOf(forward.outputs);
  const slopes = range(scores.size(0)).map((at) => [
    `g${at}`,
    gradientsOf(scores.slice(0, at, at + 1), [forward.features], rules)[0],
  ]);
  return [...(await runner.run(scores.graph, Object.fromEntries(slopes))).values()].map(
    ({ data }) => data,
  );
}

/** The mean over `draws` of slope times difference, each draw against one background row. */
async function averageOver(
  rows: Float32Array[],
  draws: number,
  referenceOf: (draw: number) => Float32Array,
  slopesBetween: (instances: Float32Array, references: Float32Array) => Promise<Float32Array[]>,
  onProgress: (share: number) => void,
): Promise<HeadValues> {
  const width = rows[0].length;
  const step = Math.ceil(BATCH_NUMBERS / Math.max(width, 128) / draws);
  const values: HeadValues = [];
  for (let start = 0; start < rows.length; start += step) {
    const pairs = rows
      .slice(start, start + step)
      .flatMap((row) => range(draws).map((draw) => [row, referenceOf(draw)]));
    const [instances, references] = [0, 1].map(
      (side) => stackRows(pairs.map((pair) => pair[side])).data,
    );
    for (const [at, slopes] of (await slopesBetween(instances, references)).entries()) {
      values[at] ??= { data: new Float32Array(rows.length * width), dims: [rows.length, width] };
      const { data } = values[at];
      for (let pair = 0, from = 0; pair < pairs.length; pair++) {
        const to = (start + Math.floor(pair / draws)) * width;
        for (let feature = 0; feature < width; feature++, from++)
          data[to + feature] += (slopes[from] * (instances[from] - references[from])) / draws;
      }
    }
    onProgress(Math.min((start + step) / rows.length, 1));
  }
  return values;
}

export interface ShapInput {
  runner: Runner;
  head: Head;
  background: Float32Array[];
  onProgress(share: number): void;
}

/** Expected gradients (Erion et al. 2021). Draws go through the background in turn, and along the path in strata. */
export function gradientShap(
  { runner, head, background, onProgress }: ShapInput,
  rows: Float32Array[],
  draws = 200,
): Promise<HeadValues> {
  const [random, width] = [randomLcg(0.5), rows[0].length];
  return averageOver(
    rows,
    draws,
    (draw) => background[draw % background.length],
    (instances, references) => {
      const between = new Float32Array(instances.length);
      for (let pair = 0, at = 0; at < between.length; pair++) {
        const share = ((pair % draws) + random()) / draws;
        for (const end = at + width; at < end; at++)
          between[at] = references[at] + share * (instances[at] - references[at]);
      }
      return slopesOf(runner, head, { data: between, dims: [between.length / width, width] });
    },
    onProgress,
  );
}

/** Instances come first and their references after, so this gives each row its partner's. */
const partnersOf = (x: Value): Value =>
  concat([x.slice(0, x.size(0) / 2), x.slice(0, 0, x.size(0) / 2)], 0);

const TINY = 1e-10;

/** DeepLIFT's rescale rule: the slope of the chord between the two, or where they coincide the tangent's. */
const rescaled =
  (op: string): Rule =>
  (g, step, index) => {
    const [rise, run] = [step.output, step.inputs[0]].map((value) => value.sub(partnersOf(value)));
    return g
      .mul(rise)
      .mul(run)
      .add(RULES[op](g, step, index).mul(TINY))
      .div(run.mul(run).add(TINY));
  };

const DEEP_RULES: Record<string, Rule> = {
  ...RULES,
  ...Object.fromEntries(['Relu', 'Tanh', 'Sigmoid', 'Erf', 'Clip'].map((op) => [op, rescaled(op)])),
  // Two factors that both vary share the change in their product as Shapley would have it.
  Mul(g, step, index) {
    const other = step.inputs[1 - index];
    return step.varies.has(other)
      ? g.mul(other.add(partnersOf(other)).mul(0.5))
      : RULES.Mul(g, step, index);
  },
};

/** Deep SHAP (Lundberg and Lee 2017). Its values add up exactly to the score less the background's mean. */
export function deepShap(
  { runner, head, background, onProgress }: ShapInput,
  rows: Float32Array[],
): Promise<HeadValues> {
  const width = rows[0].length;
  return averageOver(
    rows,
    background.length,
    (draw) => background[draw],
    (instances, references) =>
      slopesOf(
        runner,
        head,
        { ...stackRows([instances, references]), dims: [(2 * instances.length) / width, width] },
        DEEP_RULES,
      ),
    onProgress,
  );
}

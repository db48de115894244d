import { mean, range, shuffler } from 'd3-array';
import { randomLcg } from 'd3-random';
import type { Runner } from '../../nn/graph/runner';
import { outputNamed, rowsOf, stackRows, type Tensor } from '../../nn/network';
import { type Bag, rowsAround, takeInstances } from '../bag';
import { evenSample } from '../features/sample';
import type { Head } from '../head';
import { deepShap, gradientShap, type HeadValues, type ShapInput } from './by-gradients';
import { kernelShap } from './kernel';

export const EXPLAINERS = ['gradient', 'deep', 'kernel'] as const;

export interface ShapSettings {
  explainer: (typeof EXPLAINERS)[number];
  /** How many instances to explain, in all. */
  sampled: number;
}

export interface ShapResult {
  explainer: ShapSettings['explainer'];
  /** `mean` comes first, and the heads follow if there are several. */
  heads: { name: string; values: Tensor }[];
  /** Of the explained instances. */
  features: Tensor;
  origins: { slide: string; row: number; attention: number }[];
}

export interface NamedBag {
  name: string;
  load(): Promise<Bag>;
}

const QUANTILES = 5;
const BACKGROUND_ROWS = 100;
/** The kernel explainer's passes over a bag, times its instances, are kept to about this. */
const KERNEL_ROWS = 4e6;
/** Enough of one instance's surroundings for any graph model's layers. */
const SURROUNDINGS = 200;

/**
 * As many from each fifth of the attention, so that the few that matter most are as well seen as the rest.
 * The fifths take turns, highest first, and go on from the `earlier` rows of other bags.
 */
export function stratifiedRows(attention: ArrayLike<number>, count: number, earlier = 0): number[] {
  const ranked = range(attention.length).sort((a, b) => attention[a] - attention[b]);
  if (count >= ranked.length) return ranked;
  const shuffle = shuffler(randomLcg(0.5));
  const edge = (bin: number): number => Math.round((ranked.length * bin) / QUANTILES);
  const turns = range(earlier, earlier + count).map((turn) => QUANTILES - 1 - (turn % QUANTILES));
  return range(QUANTILES).flatMap((bin) =>
    shuffle(ranked.slice(edge(bin), edge(bin + 1))).slice(
      0,
      turns.filter((turn) => turn === bin).length,
    ),
  );
}

async function attentionOf(runner: Runner, head: Head, bag: Bag): Promise<Float32Array> {
  const {
    outputs: { attention },
    features,
  } = head.forward(bag);
  if (!attention) throw new Error('this model has no attention to explain.');
  return outputNamed(
    await runner.run(features.graph, { attention: attention.reduce('Mean', 0) }),
    'attention',
  ).data;
}

function valuesOf(
  input: ShapInput,
  explainer: ShapSettings['explainer'],
  bag: Bag,
  rows: number[],
  kernelRows: number,
): Promise<HeadValues> {
  const { scoresAlone, name } = input.head.architecture;
  if (explainer !== 'kernel') {
    if (!scoresAlone)
      throw new Error(
        `in ${name} an instance's attention depends on the others too, so it needs the kernel explainer.`,
      );
    return (explainer === 'deep' ? deepShap : gradientShap)(
      input,
      rowsOf(takeInstances(bag, rows).features),
    );
  }
  const around = scoresAlone
    ? rows
    : rows.length === 1 && bag.positions
      ? rowsAround(bag.positions, rows[0], SURROUNDINGS)
      : null;
  const part = around ? takeInstances(bag, around) : bag;
  const [count, width] = part.features.dims;
  const budget = 4 * width + 128;
  const background = evenSample(
    input.background,
    Math.min(Math.max(Math.floor(kernelRows / budget / count), 1), 10),
  );
  return kernelShap(
    { ...input, background },
    part,
    around ? rows.map((row) => around.indexOf(row)) : rows,
    budget,
  );
}

/** Explains a sample of the bags' instances, or the one instance `row` of the first. The background is a sample of them all. */
export async function explainAttention(
  input: Omit<ShapInput, 'background'>,
  bags: NamedBag[],
  { explainer, sampled }: ShapSettings,
  row?: number,
): Promise<ShapResult> {
  const [pool, attentions]: Float32Array[][] = [[], []];
  for (const { load } of bags) {
    const bag = await load();
    pool.push(...evenSample(rowsOf(bag.features), BACKGROUND_ROWS).map((each) => each.slice()));
    attentions.push(await attentionOf(input.runner, input.head, bag));
  }
  const background = shuffler(randomLcg(0.5))(pool).slice(0, BACKGROUND_ROWS);
  const [features, byHead, origins]: [Float32Array[], Float32Array[][], ShapResult['origins']] = [
    [],
    [],
    [],
  ];
  for (const [at, { name, load }] of bags.entries()) {
    const bag = await load();
    const rows =
      row === undefined
        ? stratifiedRows(attentions[at], Math.ceil(sampled / bags.length), origins.length)
        : [row];
    const onProgress = (share: number): void => input.onProgress((at + share) / bags.length);
    const values = await valuesOf(
      { ...input, background, onProgress },
      explainer,
      bag,
      rows,
      KERNEL_ROWS / bags.length,
    );
    for (const [index, own] of values.entries())
      byHead[index] = (byHead[index] ?? []).concat(rowsOf(own));
    for (const own of rowsOf(takeInstances(bag, rows).features)) features.push(own);
    for (const own of rows) origins.push({ slide: name, row: own, attention: attentions[at][own] });
  }
  const heads = byHead.map((rows, index) => ({
    name: `head ${index + 1}`,
    values: stackRows(rows),
  }));
  const { data, dims } = heads[0].values;
  const average = {
    name: 'mean',
    values: { dims, data: data.map((_, at) => mean(heads, ({ values }) => values.data[at]) ?? 0) },
  };
  return {
    explainer,
    heads: heads.length > 1 ? [average, ...heads] : [average],
    features: stackRows(features),
    origins,
  };
}

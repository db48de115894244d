/** Dropout sampling (Gal and Ghahramani 2016): uncertainty is the standard deviation of a probability over samples. */

import { deviation, maxIndex, mean, range } from 'd3-array';
import { randomLcg } from 'd3-random';
import type { Runner } from '../nn/graph/runner';
import { outputNamed, rowsOf, type Tensors } from '../nn/network';
import type { Bag } from './bag';
import { Dropout } from './dropout';
import { evenSample } from './features/sample';
import type { Head } from './head';
import { softmax } from './normalisations';
import { probabilitiesOf } from './prediction';

export const UNCERTAINTY = 'uncertainty';

const SAMPLES = 20;
/** Past these, by attention, an instance has no say worth keeping. */
const MOST_TILES = 500;

export interface Tile {
  prediction: number;
  uncertainty: number;
  /** Its attention. In BISCUIT as published, all tiles weigh the same. */
  weight: number;
}

export interface Uncertainty {
  /** Of each instance's own prediction or, for a model that makes none, of its attention. */
  instances: Float32Array;
  slide: number;
  /** With no dropout. */
  probability: number;
  tiles: Tile[];
}

/** Of one class: the last of two, or else the one that is predicted. */
const probabilityOf = (logits: Float32Array, target: number): number =>
  probabilitiesOf(logits)[logits.length === 1 ? 1 : target];

export async function sampleUncertainty(
  runner: Runner,
  head: Head,
  bag: Bag,
  share: number,
): Promise<Uncertainty> {
  const [count] = bag.features.dims;
  async function pass(dropout?: Dropout): Promise<Tensors> {
    const {
      outputs: { logits, instances, attention },
      features,
    } = head.forward(bag, dropout?.apply);
    return runner.run(features.graph, { logits, instances, attention });
  }
  const plain = await pass();
  const logits = outputNamed(plain, 'logits').data;
  const target = logits.length <= 2 ? logits.length - 1 : maxIndex(logits);
  const attentionOf = (outputs: Tensors): Float32Array => {
    const rows = outputs.get('attention')?.data ?? new Float32Array(count);
    return rows.length > count ? rows.subarray(target * count, (target + 1) * count) : rows;
  };

  const dropout = new Dropout(share, randomLcg(0.5));
  const [sums, squares, ofSlide] = [
    new Float64Array(count),
    new Float64Array(count),
    [] as number[],
  ];
  for (let sample = 0; sample < SAMPLES; sample++) {
    const outputs = await pass(dropout);
    const own = outputs.get('instances');
    ofSlide.push(probabilityOf(outputNamed(outputs, 'logits').data, target));
    for (const [at, value] of (own
      ? rowsOf(own).map((row) => probabilityOf(row, target))
      : attentionOf(outputs)
    ).entries()) {
      sums[at] += value;
      squares[at] += value * value;
    }
  }
  const instances = new Float32Array(count).map((_, at) =>
    Math.sqrt(Math.max(squares[at] - sums[at] ** 2 / SAMPLES, 0) / (SAMPLES - 1)),
  );
  const slide = deviation(ofSlide) ?? 0;
  if (!plain.has('instances'))
    return {
      instances,
      slide,
      probability: probabilityOf(logits, target),
      tiles: [{ prediction: mean(ofSlide) ?? 0, uncertainty: slide, weight: 1 }],
    };
  const weights = head.architecture.attendsByWeights
    ? new Float32Array(count).fill(1 / count)
    : softmax(attentionOf(plain));
  const tiles = range(count).map((at) => ({
    prediction: sums[at] / SAMPLES,
    uncertainty: instances[at],
    weight: weights[at],
  }));
  return {
    instances,
    slide,
    probability: probabilityOf(logits, target),
    tiles: head.architecture.attendsByWeights
      ? evenSample(tiles, MOST_TILES)
      : tiles.sort((a, b) => b.weight - a.weight).slice(0, MOST_TILES),
  };
}

/**
 * Makes a checkpoint an ONNX graph for the bag at hand. Its shapes are then static, adjacency stays
 * sparse, and self-attention runs in blocks, never as N × N.
 */

import { sum } from 'd3-array';
import { readCheckpoint, type StateDict } from '../nn/checkpoints/state-dict';
import type { StoredSettings } from '../nn/checkpoints/stored-settings';
import { gradientsOf } from '../nn/graph/gradients';
import { Graph, type Value } from '../nn/graph/graph';
import { MissingWeight, Weights } from '../nn/graph/weights';
import type { HeadOptions } from '../nn/head-options';
import type { HeadSpec } from '../nn/model-card';
import type { Positions } from '../objects/positions';
import type { Bytes } from '../slide/file-ref';
import type { Architecture } from './architectures/architecture';
import { architectureNamed, READABLE_NAMES } from './architectures/list';
import { describeNearest, listKeys, recogniseWeights } from './architectures/recognise';
import { type Bag, bagInGraph, cellsOf } from './bag';
import { towardsLast } from './layers/attention-pool';
import type { HeadOutputs } from './layers/head-outputs';
import { blendWithMean } from './layers/mean-linear';
import { findStoredOptions, findStoredPurpose, type Purpose } from './stored-facts';

const MAX_INSTANCES = 100_000;
/** Cells have few features, so a narrow model may take more: as many as keep a layer to this size. */
const MAX_CELLS = { count: 1_000_000, numbers: 2 ** 25 };
/** A loss keeps its class weights among the model's. */
const OF_THE_LOSS = /^(criterion|loss(_\w+)?)\.|^(class|pos)_weights?$/;

const CLASSIFIER_BIAS = /(^|\.net\.)(classifiers?(\.\d+)?|last_layer|_fc2|linears\.0)\.bias$/;

type Spec = Pick<HeadSpec, 'architecture' | 'options'>;

export interface Forward {
  outputs: HeadOutputs;
  weights: Weights;
  /** As they come in, before any scaler. */
  features: Value;
}

/** A checkpoint whose architecture is known. */
export class Head {
  readonly architecture: Architecture;
  readonly options: Partial<HeadOptions>;
  readonly featureWidth: number;
  readonly stateDict: StateDict;
  /** What the checkpoint says of its outputs. A card overrules it. */
  readonly purpose: Purpose;

  static read(bytes: Uint8Array, spec?: Spec): Head {
    const { weights, settings } = readCheckpoint(bytes);
    return new Head(weights, spec, settings);
  }

  constructor(
    stored: StateDict,
    { architecture: name, options = {} }: Spec = {},
    settings: StoredSettings = new Map(),
  ) {
    const { weights: stateDict, found: recognised } = recogniseWeights(stored);
    const found = name ? architectureNamed(name) : recognised;
    if (!found)
      throw new Error(
        `its weights (${listKeys([...stored.keys()])}) are not those of ${READABLE_NAMES.join(', ')}.${describeNearest(stored)}`,
      );
    this.stateDict = stateDict;
    const weights = new Weights(new Graph(), stateDict);
    for (const [key, { data }] of stateDict)
      if (!data.every(Number.isFinite)) throw new Error(`its weight ${key} holds NaN or infinity.`);
    this.architecture = found;
    const defaults = found.defaults(weights);
    const foreign = Object.keys(options).filter((key) => !(key in defaults));
    if (foreign.length > 0) throw new Error(`${found.name} has no option ${foreign.join(', ')}.`);
    this.options = {
      ...defaults,
      ...findStoredOptions(settings, Object.keys(defaults)),
      ...options,
    };
    const first = found.firstLayers.find((key) => weights.has(key)) ?? found.firstLayers[0];
    this.featureWidth = this.explaining(() => weights.tensor(first).dims.at(-1) ?? 0);
    const { task = found.task?.(weights), classes, ...purpose } = findStoredPurpose(settings);
    const namesEach = new Set(classes).size === Math.max(this.logitCount, 2);
    this.purpose = { ...purpose, task, classes: namesEach ? classes : undefined };
  }

  /** Adds to an error how the weights differ from this architecture's. */
  private explaining<Result>(work: () => Result): Result {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof MissingWeight)) throw error;
      throw new Error(error.message + describeNearest(this.stateDict, [this.architecture]));
    }
  }

  /** Builds the graph for a bag of one, which throws if a weight or an option does not fit. */
  verify(): { hasAttention: boolean } {
    const features = { data: new Float32Array(this.featureWidth), dims: [1, this.featureWidth] };
    const { outputs, weights } = this.explaining(() =>
      this.forward({
        features,
        positions: new Float64Array(2),
        types: Int32Array.of(0),
      }),
    );
    const { name, trainingOnly } = this.architecture;
    const leftOver = weights.leftOver.filter(
      (key) => !trainingOnly?.test(key) && !OF_THE_LOSS.test(key),
    );
    if (leftOver.length > 0) throw new Error(`${name} has no place for ${listKeys(leftOver)}.`);
    return { hasAttention: outputs.attention !== undefined };
  }

  /** One stands for two classes. */
  get logitCount(): number {
    const last = this.architecture.lastBiases?.map((key) => this.stateDict.get(key)).find(Boolean);
    if (last) return last.data.length;
    const biases = [...this.stateDict].filter(([key]) => CLASSIFIER_BIAS.test(key));
    return sum(biases, ([, { data }]) => data.length);
  }

  /** A checkpoint may hold a scaler for the features, a linear model of their mean, and a calibration for the logits. */
  forward(bag: Bag, alter: (scaled: Value) => Value = (scaled) => scaled): Forward {
    const { name, build } = this.architecture;
    const graph = new Graph();
    const weights = new Weights(graph, this.stateDict);
    const fixed = (key: string): Value => graph.constant(weights.tensor(key).data);
    const features = graph.input('features', bag.features.dims, bag.features.data);
    const standard = weights.has('scaler')
      ? features.sub(fixed('scaler.mean')).div(fixed('scaler.scale'))
      : features;
    const scaled = weights.has('scaler.limit')
      ? standard.clamp(weights.tensor('scaler.limit').data[0])
      : standard;
    const outputs = build(
      bagInGraph(alter(scaled), bag, name),
      weights,
      this.options as HeadOptions,
    );
    if (weights.has('mean_linear'))
      Object.assign(outputs, blendWithMean(outputs, features, weights.under('mean_linear')));
    if (weights.has('calibration'))
      outputs.logits = outputs.logits
        .mul(fixed('calibration.scale'))
        .add(fixed('calibration.shift'));
    return { outputs, weights, features };
  }

  /** Throws unless a bag of this size and width can be run. */
  check(
    positions: Positions | null,
    count: number,
    width: number,
    source: string,
    noun: 'patch' | 'cell' = 'patch',
  ): void {
    const { name, maxInstances, checkPlaces } = this.architecture;
    if (width !== this.featureWidth)
      throw new Error(
        `it takes ${this.featureWidth} features a ${noun}, but ${source} has ${width}.`,
      );
    const widest = Math.max(...[...this.stateDict.values()].flatMap(({ dims }) => dims));
    const cells = Math.max(
      Math.min(Math.floor(MAX_CELLS.numbers / widest), MAX_CELLS.count),
      MAX_INSTANCES,
    );
    const limit = maxInstances ?? (noun === 'cell' ? cells : MAX_INSTANCES);
    if (count > limit) {
      const [plural, advice] = noun === 'cell' ? ['cells', ''] : ['patches', ' or less overlap'];
      throw new Error(
        `${name} takes at most ${limit} ${plural}, and there are ${count}. Choose a smaller area${advice}.`,
      );
    }
    if (positions) checkPlaces?.(cellsOf(positions), new Weights(new Graph(), this.stateDict));
  }

  toOnnx(bag: Bag): Bytes {
    const { outputs, features } = this.forward(bag);
    const { logits, heads, evidence, graph, attention = attribution(logits, features) } = outputs;
    return features.graph.toOnnx({ logits, attention, heads, evidence, graph });
  }
}

/** Gradient times input, summed for each instance, and positive towards the last class. */
function attribution(logits: Value, features: Value): Value | undefined {
  const [gradient] = gradientsOf(towardsLast(logits.reshape(-1, 1)), [features]);
  return gradient?.mul(features).reduce('Sum', 1).transpose();
}

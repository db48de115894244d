/** Makes a checkpoint an ONNX graph for the bag at hand. */
import { type Positions, pointAt } from '../graphs/graph';
import { spacingOf } from '../graphs/lattice';
import type { StateDict } from '../nn/checkpoints/state-dict';
import { Graph } from '../nn/graph/graph';
import { Weights } from '../nn/graph/weights';
import type { HeadOptions, HeadSpec } from '../nn/model-card';
import type { Tensor } from '../nn/network';
import { boxAround, type Point } from '../slide/box';
import type { Bytes } from '../slide/byte-source';
import { normalisedAdjacency } from './adjacency';
import { abmil } from './architectures/abmil';
import type { Architecture, BagInGraph, HeadOutputs } from './architectures/architecture';
import { clamMb, clamSb } from './architectures/clam';
import { setmil } from './architectures/setmil';
import { smAbmil } from './architectures/sm-abmil';
import { smTransformerAbmil } from './architectures/sm-transformer-abmil';
import { transformerAbmil } from './architectures/transformer-abmil';
import { transmil } from './architectures/transmil';
import { spreadOver } from './layers/sm';

/** Each comes before those whose weights are a part of its own. */
const ARCHITECTURES = [
  clamMb,
  clamSb,
  transmil,
  setmil,
  smTransformerAbmil,
  transformerAbmil,
  smAbmil,
  abmil,
] as Architecture[];

const MAX_INSTANCES = 100_000;
const MOST_KEYS_LISTED = 8;
const CLASSIFIER_BIAS = /^(classifiers?(\.\d+)?|last_layer|_fc2)\.bias$/;

export interface Bag {
  /** [N, D] */
  features: Tensor;
  /** Null if it is not known where the instances lie. */
  positions: Positions | null;
}

function listKeys(keys: string[]): string {
  const more = keys.length - MOST_KEYS_LISTED;
  return keys.slice(0, MOST_KEYS_LISTED).join(', ') + (more > 0 ? ` and ${more} more` : '');
}

function cellsOf(positions: Positions): Point[] {
  const spacing = spacingOf(positions) ?? 1;
  const points = Array.from({ length: positions.length / 2 }, (_, row) => pointAt(positions, row));
  const { x: left, y: top } = boxAround(points);
  return points.map(([x, y]) => [
    Math.floor((x - left) / spacing + 1e-3),
    Math.floor((y - top) / spacing + 1e-3),
  ]);
}

function bagInGraph(graph: Graph, { features, positions }: Bag, name: string): BagInGraph {
  const places = (): Positions => {
    if (positions) return positions;
    throw new Error(
      `${name} needs to know where the patches lie, and these features have no coordinates.`,
    );
  };
  return {
    features: graph.input('features', features.dims),
    spread: (edgeWeights) =>
      spreadOver(
        graph,
        normalisedAdjacency(places(), edgeWeights === 'distance' ? features : null),
      ),
    cells: () => cellsOf(places()),
  };
}

/** A checkpoint whose architecture is known. */
export class Head {
  readonly architecture: Architecture;
  readonly options: Partial<HeadOptions>;
  readonly featureWidth: number;

  constructor(
    private readonly stateDict: StateDict,
    { architecture: name, options = {} }: Pick<HeadSpec, 'architecture' | 'options'> = {},
  ) {
    const weights = new Weights(new Graph(), stateDict);
    const found = ARCHITECTURES.find((candidate) =>
      name ? candidate.name === name : candidate.matches(weights),
    );
    const names = ARCHITECTURES.map((candidate) => candidate.name)
      .sort()
      .join(', ');
    if (!found && name) throw new Error(`there is no architecture called ${name}, only ${names}.`);
    if (!found)
      throw new Error(
        `its weights (${listKeys([...stateDict.keys()])}) are not those of ${names}.`,
      );
    this.architecture = found;
    const defaults = found.defaults(weights);
    const foreign = Object.keys(options).filter((key) => !(key in defaults));
    if (foreign.length > 0) throw new Error(`${found.name} has no option ${foreign.join(', ')}.`);
    this.options = { ...defaults, ...options };
    this.featureWidth =
      weights
        .tensor(found.firstLayers.find((key) => weights.has(key)) ?? found.firstLayers[0])
        .dims.at(-1) ?? 0;
  }

  /** Builds the graph for a bag of one, which throws if a weight or an option does not fit. */
  verify(): void {
    const features = { data: new Float32Array(this.featureWidth), dims: [1, this.featureWidth] };
    this.build(new Graph(), { features, positions: new Float64Array(2) });
  }

  /** One stands for two classes. */
  get logitCount(): number {
    const biases = [...this.stateDict].filter(([key]) => CLASSIFIER_BIAS.test(key));
    return biases.reduce((sum, [, { data }]) => sum + data.length, 0);
  }

  private build(graph: Graph, bag: Bag): HeadOutputs {
    const { name, build, trainingOnly } = this.architecture;
    const weights = new Weights(graph, this.stateDict);
    const outputs = build(bagInGraph(graph, bag, name), weights, this.options as HeadOptions);
    // A loss keeps its class weights among the model's.
    const leftOver = weights.leftOver.filter(
      (key) => !trainingOnly?.test(key) && !key.startsWith('criterion.'),
    );
    if (leftOver.length > 0) throw new Error(`${name} has no place for ${listKeys(leftOver)}.`);
    return outputs;
  }

  /** Throws unless a bag of this size and width can be run. */
  check(positions: Positions | null, count: number, width: number, source: string): void {
    const { name, maxInstances: limit = MAX_INSTANCES, checkPlaces } = this.architecture;
    if (width !== this.featureWidth)
      throw new Error(
        `it takes ${this.featureWidth} features a patch, but ${source} has ${width}.`,
      );

    if (count > limit)
      throw new Error(
        `${name} takes at most ${limit} patches, and there are ${count}. Choose a smaller area or less overlap.`,
      );
    if (positions) checkPlaces?.(cellsOf(positions));
  }

  toOnnx(bag: Bag): Bytes {
    const graph = new Graph();
    return graph.toOnnx({ ...this.build(graph, bag) });
  }
}

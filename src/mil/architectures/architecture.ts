import type { Neighbours } from '../../graphs/neighbours';
import type { Value } from '../../nn/graph/graph';
import type { Weights } from '../../nn/graph/weights';
import type { HeadOptions } from '../../nn/head-options';
import type { GraphRule, Task } from '../../nn/model-card';
import type { Point } from '../../slide/box';
import type { HeadOutputs } from '../layers/head-outputs';
import type { Spread } from '../layers/sm';
import type { Blueprint, Sizes } from './blueprint';

export type { HeadOutputs };

/** The bag, as an architecture sees it. The methods throw if the bag lacks what they need. */
export interface BagInGraph {
  /** [N, D] */
  features: Value;
  spread(edgeWeights: HeadOptions['edgeWeights']): Spread;
  /** Each instance's place in whole patches, counted from the least. */
  cells(): Point[];
  neighbours(): Neighbours;
  types(): Int32Array;
}

export interface Architecture<Option extends keyof HeadOptions = keyof HeadOptions> {
  name: string;
  /** By the names of its weights. The first in the list to match is taken. */
  matches(weights: Weights): boolean;
  /** The weights that may be the first to meet the features, the earliest first. */
  firstLayers: string[];
  /** What the weights cannot tell, at the library's defaults. */
  defaults(weights: Weights): Partial<Pick<HeadOptions, Option>>;
  /** Modules that only training uses. */
  trainingOnly?: RegExp;
  /** Set where time or memory rules out the usual limit. */
  maxInstances?: number;
  /** Throws if the patches' layout is more than it can take. */
  checkPlaces?(cells: Point[], weights: Weights): void;
  /** The graph that it takes if the card names none, where that is not the bag's natural one. */
  graph?: GraphRule;
  /** Set if an instance's scores depend on its own features alone. */
  scoresAlone?: boolean;
  /** The modules of each layout that its blueprint does not show, with spaces between. */
  layouts?: string[];
  /** The biases that may be the last, where they have no usual name. */
  lastBiases?: string[];
  /** What the layout itself tells of its outputs. */
  task?(weights: Weights): Task | undefined;
  /** How it is trained here, if it is. */
  blueprint?(sizes: Sizes): Blueprint;
  trainingOptions?: Partial<Pick<HeadOptions, Option>>;
  /** In place of plain cross-entropy. */
  loss?: 'clam' | 'ranking';
  /** Set if `attention` is already past its softmax. */
  attendsByWeights?: boolean;
  /** Set if `heads` is past its softmax, though `attention` is not. */
  headsAreWeights?: boolean;
  build(bag: BagInGraph, weights: Weights, options: Pick<HeadOptions, Option>): HeadOutputs;
}

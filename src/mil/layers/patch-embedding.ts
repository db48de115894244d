import { range } from 'd3-array';
import type { Value } from '../../nn/graph/graph';
import type { Weights } from '../../nn/graph/weights';
import { linear } from './basic';

const MOST_MODULES = 32;

/** MIL-Lab's `patch_embed`: linear layers with a ReLU after each, whose numbers skip those and the dropouts. */
export function embedPatches(features: Value, weights: Weights): Value {
  const layers = weights.under('patch_embed');
  return range(MOST_MODULES)
    .filter((index) => layers.has(index))
    .reduce((x, index) => linear(x, layers.under(index)).relu(), features);
}

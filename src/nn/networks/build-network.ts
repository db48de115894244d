/**
 * An image network is built for one patch at a time, so that its shapes are static. A batch is a
 * loop in the network's worker.
 */

import type { Bytes } from '../../slide/file-ref';
import { listed } from '../../slide/names';
import type { StateDict } from '../checkpoints/state-dict';
import { Graph, type Value } from '../graph/graph';
import type { StoreApart } from '../graph/onnx-writer';
import { Weights } from '../graph/weights';
import type { Recipe } from '../model-card';
import type { Family } from './family';
import { inception } from './inception';
import { dense } from './layers';
import { resnet } from './resnet';
import { vit } from './vit';

const FAMILIES: Record<Recipe['family'], Family> = { resnet, inception, vit };

/** What only training uses, and the parts that a recipe may stop before. */
const UNNEEDED = /num_batches_tracked$|^(mask_token|pooler\.|head\.)/;

/** From one picture of `side` pixels to one row. A weight that finds no place is an error: the network is of another kind. */
export function layOutNetwork(stored: StateDict, recipe: Recipe, side: number): Value {
  const { renames, build } = FAMILIES[recipe.family];
  const rename = (key: string): string =>
    renames.reduce((name, [from, to]) => name.replace(from, to as string), key);
  const graph = new Graph();
  const weights = new Weights(
    graph,
    new Map([...stored].map(([key, tensor]) => [rename(key), tensor])),
  );
  const features = build(graph.input('pixels', [1, 3, side, side]), weights, recipe);
  const output = recipe.hasHead ? dense(features, weights.under('head')) : features;
  const isCutOff = (key: string): boolean =>
    Number(/^layer(\d)/.exec(key)?.[1]) > (recipe.stages ?? 4);
  const strays = weights.leftOver.filter((key) => !UNNEEDED.test(key) && !isCutOff(key));
  if (strays.length > 0)
    throw new Error(`it is no plain ${recipe.family}: there is no place for ${listed(strays, 3)}.`);
  return output;
}

export function buildNetwork(
  stored: StateDict,
  recipe: Recipe,
  side: number,
  storeApart?: StoreApart,
): Bytes {
  const output = layOutNetwork(stored, recipe, side);
  return output.graph.toOnnx({ output }, storeApart);
}

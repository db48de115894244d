import type { Value } from '../graph/graph';
import type { Weights } from '../graph/weights';
import type { Recipe } from '../model-card';

/** One family of image networks. It is written for timm's names, and its classifier is `head`. */
export interface Family {
  /** How other libraries' names become those, applied in order. */
  renames: [from: RegExp, to: string | ((...parts: string[]) => string)][];
  /** From one picture to one row of features. */
  build(pixels: Value, weights: Weights, recipe: Recipe): Value;
}

/** What the browser's runtime and the native one both need to know of a graph's inputs. */

import type { Feed } from './network';

type Input = { name: string } & (
  | { isTensor: true; shape: readonly (number | string)[] }
  | { isTensor: false }
);

/** By the graph's names, each as the tensor that `wrap` makes. */
export function nameFeeds<Wrapped>(
  inputs: readonly Input[],
  feeds: Feed[],
  wrap: (data: Float32Array, dims: readonly number[]) => Wrapped,
): Record<string, Wrapped> {
  return Object.fromEntries(
    feeds.map(({ data, dims }, index) => {
      const input = inputs[index];
      // Heads are often exported with a batch axis before the bag.
      const hasBatchAxis = input.isTensor && input.shape.length === dims.length + 1;
      return [input.name, wrap(data as Float32Array, hasBatchAxis ? [1, ...dims] : dims)];
    }),
  );
}

export const takesOnePatch = ([first]: readonly Input[]): boolean =>
  Boolean(first?.isTensor && first.shape.length === 4 && first.shape[0] === 1);

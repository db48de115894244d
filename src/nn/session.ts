/** A loaded graph of onnxruntime, whose native build and whose WebAssembly have one interface. */

import type * as Runtime from 'onnxruntime-web';
import type { Bytes } from '../slide/file-ref';
import type { Session } from './fallback';
import type { Model } from './model';
import type { Feed, Tensor, Tensors } from './network';
import { oneByOne } from './one-by-one';

type Input = { name: string } & (
  | { isTensor: true; shape: readonly (number | string)[] }
  | { isTensor: false }
);

/** By the graph's names, each as the tensor that `wrap` makes. */
function nameFeeds<Wrapped>(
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

const takesOnePatch = ([first]: readonly Input[]): boolean =>
  Boolean(first?.isTensor && first.shape.length === 4 && first.shape[0] === 1);

/** A graph of ours, or one of a model's files. */
export type NativeSource = Bytes | { model: Model; name: string; isFast: boolean };

function readOutput(name: string, { type, data, dims }: Runtime.Tensor): Tensor {
  // Without a Float16Array, these are the bits of half-precision numbers, which would pass for whole ones.
  if (type === 'string' || (type === 'float16' && data instanceof Uint16Array))
    throw new Error(`its output "${name}" holds neither single-precision nor whole numbers.`);
  return { data: data as Float32Array, dims };
}

export function wrapSession(runtime: typeof Runtime, session: Runtime.InferenceSession): Session {
  async function run(inputs: Feed[]): Promise<Tensors> {
    const feeds = nameFeeds(
      session.inputMetadata,
      inputs,
      (data, dims) => new runtime.Tensor(data, dims),
    );
    const outputs = await session.run(feeds);
    return new Map(session.outputNames.map((name) => [name, readOutput(name, outputs[name])]));
  }
  return {
    release: () => session.release(),
    run: takesOnePatch(session.inputMetadata) ? oneByOne(run) : run,
  };
}

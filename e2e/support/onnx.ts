import { readFileSync } from 'node:fs';
import { env, InferenceSession, Tensor } from 'onnxruntime-web';
import { readSafetensors } from '../../src/nn/checkpoints/safetensors';

env.wasm.numThreads = 1;

/** As `openGraph`, for tests that run in Node. */
export async function openInNode(graph: Uint8Array) {
  const session = await InferenceSession.create(graph, { logSeverityLevel: 3 });
  return {
    backend: () => 'wasm' as const,
    release: () => session.release(),
    async run(inputs) {
      const feeds = inputs.map(({ data, dims }, index) => [
        session.inputNames[index],
        new Tensor(data, dims),
      ]);
      const outputs = await session.run(Object.fromEntries(feeds));
      return new Map(
        session.outputNames.map((name) => [
          name,
          { data: outputs[name].data as Float32Array, dims: outputs[name].dims },
        ]),
      );
    },
  };
}

export const referenceWeights = (name: string) =>
  readSafetensors(new Uint8Array(readFileSync(`e2e/reference/mil/${name}.safetensors`)));

export const largestGap = (found: ArrayLike<number>, expected: ArrayLike<number>) =>
  found.length === expected.length
    ? Math.max(...Array.from(expected, (value, at) => Math.abs(value - found[at])))
    : Infinity;

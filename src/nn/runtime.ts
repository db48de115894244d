import webGpuGlue from 'onnxruntime-web/ort-wasm-simd-threaded.asyncify.mjs?url';
import webGpuBinary from 'onnxruntime-web/ort-wasm-simd-threaded.asyncify.wasm?url';
import wasmGlue from 'onnxruntime-web/ort-wasm-simd-threaded.mjs?url';
import wasmBinary from 'onnxruntime-web/ort-wasm-simd-threaded.wasm?url';
import {
  type Backend,
  type BackendChoice,
  chooseBackend,
  type Network,
  outputNamed,
  type Tensor,
  type Tensors,
  wasmPlan,
} from './network';

type Runtime = typeof import('onnxruntime-web');

export interface OnnxFiles {
  graph: Uint8Array;
  externalData: { path: string; data: Uint8Array }[];
}

interface Session {
  run(inputs: Tensor[]): Promise<Tensors>;
  release(): Promise<void>;
}

/** The WebGPU build is twice the download, and runs on the CPU too. */
async function loadRuntime(backend: Backend, threads: number): Promise<Runtime> {
  const isGpu = backend === 'webgpu';
  const runtime = await (isGpu ? import('onnxruntime-web/webgpu') : import('onnxruntime-web/wasm'));
  runtime.env.wasm.wasmPaths = isGpu
    ? { mjs: webGpuGlue, wasm: webGpuBinary }
    : { mjs: wasmGlue, wasm: wasmBinary };
  runtime.env.wasm.numThreads = threads;
  runtime.env.logLevel = 'error';
  return runtime;
}

async function openSession(runtime: Runtime, model: OnnxFiles, backend: Backend): Promise<Session> {
  const session = await runtime.InferenceSession.create(model.graph, {
    externalData: model.externalData,
    executionProviders: [backend],
    logSeverityLevel: 3,
  });
  return {
    release: () => session.release(),
    async run(inputs) {
      const feeds = inputs.map(({ data, dims }, index) => {
        const input = session.inputMetadata[index];
        // Heads are often exported with a batch axis before the bag.
        const hasBatchAxis = input.isTensor && input.shape.length === dims.length + 1;
        return [input.name, new runtime.Tensor(data, hasBatchAxis ? [1, ...dims] : dims)];
      });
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

function agree(found: Tensors, expected: Tensors): boolean {
  return [...expected].every(([name, { data }]) =>
    data.every(
      (value, i) =>
        Math.abs(outputNamed(found, name).data[i] - value) <= 0.01 * (1 + Math.abs(value)),
    ),
  );
}

/**
 * Opens an ONNX model in this thread. WebGPU kernels have returned wrong values, and devices get
 * lost: so on `auto` the first result is checked against WebAssembly, which takes over for good
 * at any disagreement or failure.
 */
export async function openNetwork(
  model: OnnxFiles,
  choice: BackendChoice,
  threads = wasmPlan().threadsEach,
): Promise<Network> {
  let backend = await chooseBackend(choice);
  const runtime = await loadRuntime(backend, threads);
  const mayFallBack = (): boolean => choice === 'auto' && backend === 'webgpu';
  const fallBack = (error: unknown): Promise<Session> => {
    if (!mayFallBack()) throw error;
    backend = 'wasm';
    return openSession(runtime, model, backend);
  };
  let session = await openSession(runtime, model, backend).catch(fallBack);
  let isChecked = false;

  async function runChecked(inputs: Tensor[]): Promise<Tensors> {
    const outputs = await session.run(inputs);
    if (isChecked || !mayFallBack()) return outputs;
    const reference = await openSession(runtime, model, 'wasm');
    const expected = await reference.run(inputs).finally(reference.release);
    if (!agree(outputs, expected)) throw new Error('WebGPU disagrees with WebAssembly.');
    isChecked = true;
    return outputs;
  }

  return {
    backend: () => backend,
    run: (inputs) =>
      runChecked(inputs).catch(async (error) => {
        session = await fallBack(error);
        return session.run(inputs);
      }),
  };
}

import webGpuGlue from 'onnxruntime-web/ort-wasm-simd-threaded.asyncify.mjs?url';
import webGpuBinary from 'onnxruntime-web/ort-wasm-simd-threaded.asyncify.wasm?url';
import wasmGlue from 'onnxruntime-web/ort-wasm-simd-threaded.mjs?url';
import wasmBinary from 'onnxruntime-web/ort-wasm-simd-threaded.wasm?url';
import type { Bytes, FileRef } from '../slide/byte-source';
import { readBytes } from '../slide/byte-source';
import type { Feed } from './network';
import {
  type Backend,
  type BackendChoice,
  chooseBackend,
  type Network,
  outputNamed,
  rowsOf,
  stackRows,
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
  run(inputs: Feed[]): Promise<Tensors>;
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
  async function run(inputs: Feed[]): Promise<Tensors> {
    const feeds = inputs.map(({ data, dims }, index) => {
      const input = session.inputMetadata[index];
      // Heads are often exported with a batch axis before the bag.
      const hasBatchAxis = input.isTensor && input.shape.length === dims.length + 1;
      return [
        input.name,
        new runtime.Tensor(data as Float32Array, hasBatchAxis ? [1, ...dims] : dims),
      ];
    });
    const outputs = await session.run(Object.fromEntries(feeds));
    return new Map(
      session.outputNames.map((name) => [
        name,
        { data: outputs[name].data as Float32Array, dims: outputs[name].dims },
      ]),
    );
  }
  const [first] = session.inputMetadata;
  const takesOnePatch = first?.isTensor && first.shape.length === 4 && first.shape[0] === 1;
  return { release: () => session.release(), run: takesOnePatch ? oneByOne(run) : run };
}

/** For a network that was exported with its batch size fixed at one. */
function oneByOne(run: Session['run']): Session['run'] {
  return async (inputs) => {
    const [batch] = inputs as Tensor[];
    if (batch.dims[0] === 1) return run(inputs);
    const results: Tensors[] = [];
    for (const data of rowsOf(batch))
      results.push(await run([{ data, dims: batch.dims.with(0, 1) }]));
    return new Map(
      [...results[0]].map(([name, { dims }]) => {
        const { data } = stackRows(results.map((result) => outputNamed(result, name).data));
        return [name, { data, dims: dims.with(0, results.length) }];
      }),
    );
  };
}

export interface Port {
  name: string;
  /** A free size is a name. */
  shape: readonly (number | string)[];
}

/** What an ONNX model takes and returns. */
export async function portsOf({
  graph,
  externalData,
}: OnnxFiles): Promise<{ inputs: Port[]; outputs: Port[] }> {
  const runtime = await loadRuntime('wasm', 1);
  const session = await runtime.InferenceSession.create(graph, {
    externalData,
    logSeverityLevel: 3,
  });
  const [inputs, outputs] = [session.inputMetadata, session.outputMetadata].map((ports) =>
    ports.map((port) => ({ name: port.name, shape: port.isTensor ? port.shape : [] })),
  );
  await session.release();
  return { inputs, outputs };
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

  async function runChecked(inputs: Feed[]): Promise<Tensors> {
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
    release: () => session.release(),
    run: (inputs) =>
      runChecked(inputs).catch(async (error) => {
        session = await fallBack(error);
        return session.run(inputs);
      }),
  };
}

/** A graph of ours. It runs with every core, and `auto` gains nothing from a GPU that must be checked. */
export function openGraph(graph: Bytes, choice: BackendChoice = 'wasm'): Promise<Network> {
  const { workers, threadsEach } = wasmPlan();
  const threads = crossOriginIsolated ? workers * threadsEach : 1;
  return openNetwork({ graph, externalData: [] }, choice === 'webgpu' ? choice : 'wasm', threads);
}

export async function readOnnx(file: FileRef, sideFile: FileRef | undefined): Promise<OnnxFiles> {
  const externalData = sideFile ? [{ path: sideFile.name, data: await readBytes(sideFile) }] : [];
  return { graph: await readBytes(file), externalData };
}

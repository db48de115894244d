import { chooseBackend, countCores } from '#platform/machine';
import { hasHalfPrecision, importRuntime, openNative } from '#platform/runtime';
import { readBytes } from '../slide/byte-source';
import type { Bytes, FileRef } from '../slide/file-ref';
import { readStateDict } from './checkpoints/state-dict';
import { openWithFallback, type Session, type Way } from './fallback';
import { inHalfPrecision } from './half-precision';
import {
  immunostainOf,
  inputSideOf,
  int8FileOf,
  type Model,
  pixelNetworkOf,
  sideFileOf,
  takesWinograd,
} from './model';
import type { Backend, BackendChoice, Manner, Network, Precision } from './network';
import { type NativeSource, wrapSession } from './session';
import { countAllThreads, wasmPlan } from './threads';
import { withWinograd } from './winograd';

type Runtime = typeof import('onnxruntime-web');

const LEAST_WINOGRAD_CHANNELS = 32;

export interface OnnxFiles {
  graph: Bytes;
  externalData: { path: string; data: Uint8Array }[];
  /** Present to allow float16 on a GPU, and any 8-bit twin on the processor. */
  fast?: { int8?: Bytes };
  /** Set if its convolutions may be rewritten for the processor. */
  allowsWinograd?: boolean;
}

async function loadRuntime(backend: Backend, threads: number): Promise<Runtime> {
  const runtime = await importRuntime(backend);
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
  return wrapSession(runtime, session);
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

/** Opens an ONNX model in this thread. On `auto`, WebAssembly takes over from a GPU that fails or is slower, and then has every core. */
export async function openNetwork(
  model: OnnxFiles,
  choice: BackendChoice,
  threads?: number,
): Promise<Network> {
  const chosen = await chooseBackend(choice);
  const runtime = await loadRuntime(
    chosen,
    threads ?? (chosen === 'webgpu' ? countAllThreads() : wasmPlan().threadsEach),
  );
  const { graph, externalData, fast, allowsWinograd } = model;
  const way = (backend: Backend, precision: Precision, filesOf = (): OnnxFiles => model): Way => ({
    backend,
    precision,
    open: async () => openSession(runtime, filesOf(), backend),
  });
  const ways: Way[] = [];
  if (chosen === 'webgpu') {
    if (fast && externalData.length === 0 && (await hasHalfPrecision()))
      ways.push(way('webgpu', 'float16', () => ({ graph: inHalfPrecision(graph), externalData })));
    ways.push(way('webgpu', 'float32'));
  }
  // Winograd's sums are faster here than those of 8 bits.
  const int8 = allowsWinograd ? undefined : fast?.int8;
  const exact = way('wasm', 'float32', () =>
    allowsWinograd ? { graph: withWinograd(graph, LEAST_WINOGRAD_CHANNELS), externalData } : model,
  );
  if (choice !== 'webgpu')
    ways.push(int8 ? way('wasm', 'int8', () => ({ graph: int8, externalData: [] })) : exact);
  return openWithFallback(
    ways,
    exact.open,
    choice === 'auto' ? () => performance.now() : undefined,
  );
}

async function openNatively(source: NativeSource, threads: number): Promise<Network> {
  return { ...wrapSession(...(await openNative(source, threads))), backend: () => 'native' };
}

/** A graph of ours. It runs with every core, and `auto` gains nothing from a WebGPU that must be checked. */
export async function openGraph(graph: Bytes, choice: BackendChoice = 'wasm'): Promise<Network> {
  if (choice !== 'webgpu' && (await chooseBackend(choice)) === 'native')
    return openNatively(graph, countCores());
  return openNetwork(
    { graph, externalData: [] },
    choice === 'webgpu' ? choice : 'wasm',
    countAllThreads(),
  );
}

export async function readOnnx(file: FileRef, sideFile: FileRef | undefined): Promise<OnnxFiles> {
  const externalData = sideFile ? [{ path: sideFile.name, data: await readBytes(sideFile) }] : [];
  return { graph: await readBytes(file), externalData };
}

/** One of a model's files. Fast mode touches only the network that sees the slide. */
export async function readNetworkOf(
  { card, files }: Model,
  name: string,
  isFast: boolean,
): Promise<OnnxFiles> {
  const exact = await readOnnx(files[name], files[sideFileOf(name)]);
  const network = pixelNetworkOf(card);
  if (name !== network?.file && name !== immunostainOf(card)?.file) return exact;
  if (network?.build) {
    const { buildNetwork } = await import('./networks/build-network');
    exact.graph = buildNetwork(readStateDict(exact.graph), network.build, inputSideOf(network));
  }
  exact.allowsWinograd = takesWinograd(card) && exact.externalData.length === 0;
  if (!isFast) return exact;
  const twin = int8FileOf(card, name);
  return {
    ...exact,
    fast: { int8: twin && files[twin] ? await readBytes(files[twin]) : undefined },
  };
}

/** Opens one of a model's files in this thread. */
export async function openNetworkOf(
  model: Model,
  name: string,
  { backend, isFast = false }: Manner,
  threads?: number,
): Promise<Network> {
  if ((await chooseBackend(backend)) === 'native')
    return openNatively({ model, name, isFast }, threads ?? countCores());
  return openNetwork(await readNetworkOf(model, name, isFast), backend, threads);
}

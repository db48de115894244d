import type { Numbers } from './graph/onnx-writer';

/** `native` is only for the batch command. */
export type Backend = 'webgpu' | 'wasm' | 'native';
export type BackendChoice = Backend | 'auto';
export type Precision = 'float32' | 'float16' | 'int8';

export interface Tensor {
  data: Float32Array;
  dims: readonly number[];
}

/** An input, which may also be indices or sizes. */
export interface Feed {
  data: Numbers;
  dims: readonly number[];
}

/** By name, in the graph's order. */
export type Tensors = Map<string, Tensor>;

/** A loaded ONNX graph, wherever it runs. */
export interface Network {
  /** Inputs in the graph's order. They may be moved to another thread, and so emptied. */
  run(inputs: Feed[]): Promise<Tensors>;
  /** Settled by the first run, which may find that the GPU cannot be trusted. */
  backend(): Backend;
  /** Only the native back end has it. It does the work beside the network, so that no tensor need travel. */
  host?<Setting, Item, Result>(
    work: 'outlining',
    setting: Setting,
  ): Promise<(item: Item) => Promise<Result>>;
  /** Only a network in this thread has these: the others end with their worker. */
  precision?(): Precision;
  release?(): Promise<void>;
}

/** The rows of a matrix, as views. */
export function rowsOf({ data, dims: [count] }: Tensor): Float32Array[] {
  const width = data.length / count;
  return Array.from({ length: count }, (_, row) => data.subarray(row * width, (row + 1) * width));
}

export function stackRows(rows: ArrayLike<number>[]): Tensor {
  const width = rows[0]?.length ?? 0;
  const data = new Float32Array(rows.length * width);
  for (const [index, row] of rows.entries()) data.set(row, index * width);
  return { data, dims: [rows.length, width] };
}

export const stackColumns = (columns: ArrayLike<number>[]): Tensor =>
  stackRows(Array.from(columns[0], (_, row) => columns.map((column) => column[row])));

export const vectorOf = (values: ArrayLike<number>): Tensor => ({
  data: Float32Array.from(values),
  dims: [values.length],
});

/** Loads one of a model's files, by the name that its card gives it. */
export type LoadNetwork = (name: string) => Promise<Network>;

export const gpuAdapter = async (): Promise<GPUAdapter | null | undefined> =>
  navigator.gpu?.requestAdapter({ powerPreference: 'high-performance' }).catch(() => null);

/** The runtime's WebGPU build is reported to take ever more memory in Safari's engine. */
const isWebKit = (): boolean =>
  /AppleWebKit/.test(navigator.userAgent) && !/Chrome\//.test(navigator.userAgent);

/** A software adapter is over a hundred times slower than WebAssembly, so `auto` passes it over. */
export async function chooseBackend(choice: BackendChoice): Promise<Backend> {
  if (choice === 'wasm' || choice === 'native') return choice;
  const adapter = await gpuAdapter();
  if (choice === 'auto')
    return adapter && !adapter.info.isFallbackAdapter && !isWebKit() ? 'webgpu' : 'wasm';
  if (!adapter) throw new Error('WebGPU was asked for, but this browser has no WebGPU adapter.');
  return 'webgpu';
}

const MOST_THREADS_PER_WORKER = 4;
/** Each has its own copy of the network. */
const MOST_WORKERS = 4;

export const countUsefulCores = (): number =>
  Math.min(navigator.hardwareConcurrency, MOST_WORKERS * MOST_THREADS_PER_WORKER);

/**
 * How WebAssembly uses the cores. Its threads wait for each other after every operator, so one that
 * loses its core to decoding holds up the rest: several workers with a share each lose less. Threads share
 * memory, which a page may do only if it is cross-origin isolated.
 */
export function wasmPlan(): { workers: number; threadsEach: number } {
  const cores = countUsefulCores();
  const workers = Math.min(cores, Math.max(Math.ceil(cores / MOST_THREADS_PER_WORKER), 2));
  const threads = Math.floor(cores / workers);
  return { workers, threadsEach: globalThis.crossOriginIsolated ? threads : 1 };
}

export function outputNamed(outputs: Tensors, name: string): Tensor {
  const output = outputs.get(name);
  if (output) return output;
  throw new Error(`it has no output called "${name}", only ${[...outputs.keys()].join(', ')}.`);
}

/** For a network that has the machine to itself. */
export const countAllThreads = (): number =>
  globalThis.crossOriginIsolated ? countUsefulCores() : 1;

import type { Numbers } from './graph/onnx-writer';

/** `native` is only in Node. */
export type Backend = 'webgpu' | 'wasm' | 'native';
export type BackendChoice = Backend | 'auto';
export type Precision = 'float32' | 'float16' | 'int8';

/** How a network is to run. */
export interface Manner {
  backend: BackendChoice;
  isFast?: boolean;
}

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

export function outputNamed(outputs: Tensors, name: string): Tensor {
  const output = outputs.get(name);
  if (output) return output;
  throw new Error(`it has no output called "${name}", only ${[...outputs.keys()].join(', ')}.`);
}

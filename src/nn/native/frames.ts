/** Tensors as they travel between the batch command's page and its native runtime. */

import type { Bytes } from '../../slide/file-ref';
import type { Feed } from '../network';

const TYPES = { float32: Float32Array, int32: Int32Array, int64: BigInt64Array };
const ALIGNMENT = 8;

type Entry = [name: string, type: keyof typeof TYPES, dims: readonly number[], length: number];

const align = (bytes: number): number => Math.ceil(bytes / ALIGNMENT) * ALIGNMENT;

function nameType(name: string, data: unknown): keyof typeof TYPES {
  const found = Object.entries(TYPES).find(([, type]) => data instanceof type)?.[0];
  if (found) return found as keyof typeof TYPES;
  throw new Error(`its output "${name}" holds neither single-precision nor whole numbers.`);
}

/** The header's length, a header of JSON, and then each tensor's bytes. */
export function packTensors(tensors: [name: string, tensor: Feed][]): Bytes {
  const entries = tensors.map(
    ([name, { data, dims }]): Entry => [name, nameType(name, data), dims, data.length],
  );
  const header = new TextEncoder().encode(JSON.stringify(entries));
  let at = align(4 + header.length);
  const bytes = new Uint8Array(
    tensors.reduce((total, [, { data }]) => total + align(data.byteLength), at),
  );
  new DataView(bytes.buffer).setUint32(0, header.length, true);
  bytes.set(header, 4);
  for (const [, { data }] of tensors) {
    bytes.set(new Uint8Array(data.buffer, data.byteOffset, data.byteLength), at);
    at += align(data.byteLength);
  }
  return bytes;
}

/** The tensors are views of `buffer`. */
export function unpackTensors(buffer: ArrayBuffer): [name: string, tensor: Feed][] {
  const length = new DataView(buffer).getUint32(0, true);
  const entries: Entry[] = JSON.parse(new TextDecoder().decode(new Uint8Array(buffer, 4, length)));
  let at = align(4 + length);
  return entries.map(([name, type, dims, count]) => {
    const data = new TYPES[type](buffer, at, count);
    at += align(data.byteLength);
    return [name, { data, dims }];
  });
}

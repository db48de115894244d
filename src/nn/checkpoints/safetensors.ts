import type { ByteSource } from '../../slide/file-ref';
import { sizeOf } from '../graph/graph';
import type { Tensor } from '../network';
import { isNumberType, toFloats } from './numbers';

interface Entry {
  dtype: string;
  shape: number[];
  data_offsets: [number, number];
}

/** Eight bytes give the length of a JSON header, which is never as much as 4 GB. */
export function isSafetensors(head: Uint8Array): boolean {
  return head.subarray(4, 8).every((byte) => byte === 0) && head[8] === 0x7b;
}

const CUT_OFF = 'the file is cut off. Copy it again.';

const findStart = (head: Uint8Array): number =>
  8 + new DataView(head.buffer, head.byteOffset).getUint32(0, true);

/** `head` reaches at least to the end of the header. The offsets are from the start of the file. */
function listEntries(head: Uint8Array): [string, Entry][] {
  const start = findStart(head);
  if (start > head.length) throw new Error(CUT_OFF);
  const { __metadata__, ...entries } = JSON.parse(
    new TextDecoder().decode(head.subarray(8, start)),
  );
  return Object.entries<Entry>(entries).map(([name, entry]) => {
    const [from, to] = entry.data_offsets;
    return [name, { ...entry, data_offsets: [start + from, start + to] }];
  });
}

function readTensor(name: string, { dtype, shape }: Entry, bytes: Uint8Array): Tensor {
  const type = dtype.toLowerCase().replace('bool', 'u8');
  if (!isNumberType(type)) throw new Error(`${name} is of type ${dtype}, which cannot be read.`);
  const data = toFloats(bytes, type);
  if (data.length !== sizeOf(shape)) throw new Error(CUT_OFF);
  return { data, dims: shape };
}

export const readSafetensors = (bytes: Uint8Array): Map<string, Tensor> =>
  new Map(
    listEntries(bytes).map(([name, entry]) => [
      name,
      readTensor(name, entry, bytes.subarray(...entry.data_offsets)),
    ]),
  );

/** A tensor at a time. */
export async function streamSafetensors(source: ByteSource): Promise<Map<string, Tensor>> {
  const tensors = new Map<string, Tensor>();
  for (const [name, entry] of listEntries(
    await source.read(0, findStart(await source.read(0, 8))),
  )) {
    const [from, to] = entry.data_offsets;
    tensors.set(name, readTensor(name, entry, await source.read(from, to - from)));
  }
  return tensors;
}

export function writeSafetensors(tensors: Map<string, Tensor>): Blob {
  let end = 0;
  const entries = [...tensors].map(([name, { data, dims }]): [string, Entry] => {
    end += data.byteLength;
    return [name, { dtype: 'F32', shape: [...dims], data_offsets: [end - data.byteLength, end] }];
  });
  const json = JSON.stringify(Object.fromEntries(entries));
  const header = json.padEnd(8 * Math.ceil(json.length / 8));
  return new Blob([
    BigUint64Array.of(BigInt(header.length)),
    header,
    ...[...tensors.values()].map(({ data }) => data as Float32Array<ArrayBuffer>),
  ]);
}

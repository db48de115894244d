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

export function readSafetensors(bytes: Uint8Array): Map<string, Tensor> {
  const start = 8 + new DataView(bytes.buffer, bytes.byteOffset).getUint32(0, true);
  if (start > bytes.length) throw new Error('the file is cut off. Copy it again.');
  const { __metadata__, ...entries } = JSON.parse(
    new TextDecoder().decode(bytes.subarray(8, start)),
  );
  return new Map(
    Object.entries<Entry>(entries).map(
      ([
        name,
        {
          dtype,
          shape,
          data_offsets: [from, to],
        },
      ]) => {
        const type = dtype.toLowerCase().replace('bool', 'u8');
        if (!isNumberType(type))
          throw new Error(`${name} is of type ${dtype}, which cannot be read.`);
        const data = toFloats(bytes.subarray(start + from, start + to), type);
        if (data.length !== sizeOf(shape)) throw new Error('the file is cut off. Copy it again.');
        return [name, { data, dims: shape }];
      },
    ),
  );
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

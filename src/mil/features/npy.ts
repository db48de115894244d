import { isNumberType } from '../../nn/checkpoints/numbers';
import { StoredTensor } from '../../nn/checkpoints/torch-file';
import { sizeOf } from '../../nn/graph/graph';
import type { Tensor } from '../../nn/network';
import { startsWith } from '../../slide/byte-source';
import type { Bytes } from '../../slide/file-ref';

const MAGIC = [0x93, 0x4e, 0x55, 0x4d, 0x50, 0x59];

export const isNpy = (head: Uint8Array): boolean => startsWith(head, MAGIC);

export function readNpy(bytes: Uint8Array): Tensor {
  if (bytes.length < 12) throw new Error('the file is cut off. Copy it again.');
  const view = new DataView(bytes.buffer, bytes.byteOffset);
  const end = bytes[6] === 1 ? 10 + view.getUint16(8, true) : 12 + view.getUint32(8, true);
  const header = new TextDecoder().decode(bytes.subarray(10, end));
  const [, kind, size] = /'descr': '[<|]([fiub])(\d)'/.exec(header) ?? [];
  const type = `${kind === 'b' ? 'u' : kind}${8 * Number(size)}`;
  if (!isNumberType(type)) throw new Error('it does not hold plain little-endian numbers.');
  const dims = (/'shape': \(([^)]*)/.exec(header)?.[1].match(/\d+/g) ?? []).map(Number);
  const strides = header.includes("'fortran_order': True")
    ? dims.map((_, axis) => sizeOf(dims.slice(0, axis)))
    : dims.map((_, axis) => sizeOf(dims.slice(axis + 1)));
  return new StoredTensor({ type, bytes: bytes.subarray(end) }, 0, dims, strides).read();
}

export function writeNpy({
  data,
  dims,
}: {
  data: Float64Array | Float32Array | Uint8Array;
  dims: readonly number[];
}): Blob {
  const type = data instanceof Uint8Array ? '|u1' : `<f${data.BYTES_PER_ELEMENT}`;
  // With the ten bytes before it, the header fills a multiple of 64.
  const header = `${`{'descr': '${type}', 'fortran_order': False, 'shape': (${dims.join(', ')},), }`.padEnd(117)}\n`;
  return new Blob([Uint8Array.of(...MAGIC, 1, 0, header.length, 0), header, data as Bytes]);
}

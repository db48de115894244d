/** A zip whose entries are not compressed, read one by one, so that it may be of any length. */

import { readOffset, readView } from './byte-source';
import type { ByteSource, Bytes } from './file-ref';

const TAIL_BYTES = 2 ** 16 + 128;
const IN_ZIP64 = 0xffffffff;

async function readDirectory(source: ByteSource): Promise<DataView<ArrayBuffer>> {
  const length = Math.min(TAIL_BYTES, source.size);
  const tail = await readView(source, source.size - length, length);
  let end = length - 22;
  while (tail.getUint32(end, true) !== 0x06054b50) end--;
  const hasZip64 = end >= 20 && tail.getUint32(end - 20, true) === 0x07064b50;
  if (!hasZip64)
    return readView(source, tail.getUint32(end + 16, true), tail.getUint32(end + 12, true));
  const record = await readView(source, readOffset(tail, end - 12), 56);
  return readView(source, readOffset(record, 48), readOffset(record, 40));
}

async function readEntries(source: ByteSource): Promise<Record<string, Bytes>> {
  const directory = await readDirectory(source);
  const short = (at: number): number => directory.getUint16(at, true);
  const entries: Record<string, Bytes> = Object.create(null);
  for (let at = 0; at < directory.byteLength; ) {
    if (short(at + 10) !== 0) throw new Error('its zip is compressed, as PyTorch never writes it.');
    const name = new Uint8Array(directory.buffer, directory.byteOffset + at + 46, short(at + 28));
    let extra = at + 46 + name.length;
    const extraEnd = extra + short(at + 30);
    while (extra < extraEnd && short(extra) !== 1) extra += 4 + short(extra + 2);
    // Each number that does not fit in 32 bits follows in the extra field, in this order.
    let wide = 0;
    const [size, , start] = [24, 20, 42].map((field) => {
      const value = directory.getUint32(at + field, true);
      return value === IN_ZIP64 ? readOffset(directory, extra + 4 + 8 * wide++) : value;
    });
    const header = await readView(source, start, 30);
    const skipped = 30 + header.getUint16(26, true) + header.getUint16(28, true);
    entries[new TextDecoder().decode(name)] = await source.read(start + skipped, size);
    at = extraEnd + short(at + 32);
  }
  return entries;
}

export const readStoredZip = (source: ByteSource): Promise<Record<string, Bytes>> =>
  readEntries(source).catch((error) => {
    throw error instanceof RangeError
      ? new Error('the file is cut off or damaged. Copy it again.')
      : error;
  });

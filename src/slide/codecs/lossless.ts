/** TIFF's lossless codecs. Each stops at the size that the tile should have, so no bomb goes off. */

import type { Bytes } from '../file-ref';
import { once } from '../once';

type Decompress = (stream: Bytes, size: number) => Uint8Array | Promise<Uint8Array>;

export async function inflate(stream: Bytes, size: number): Promise<Uint8Array> {
  const inflater = new DecompressionStream('deflate');
  const writer = inflater.writable.getWriter();
  // A failure shows on the reading side.
  writer
    .write(stream)
    .then(() => writer.close())
    .catch(() => {});
  const [reader, bytes] = [inflater.readable.getReader(), new Uint8Array(size)];
  let filled = 0;
  while (filled < size) {
    const { done, value } = await reader.read();
    if (done) break;
    bytes.set(value.subarray(0, size - filled), filled);
    filled += value.length;
  }
  reader.cancel().catch(() => {});
  return bytes.subarray(0, filled);
}

const [CLEAR, END, FIRST_FREE, CODES] = [256, 257, 258, 4096];

/** Every string of the table already stands in the output, so a code is a place and a length there. */
function lzw(stream: Bytes, size: number): Uint8Array {
  const bytes = new Uint8Array(size);
  const [starts, lengths] = [new Uint32Array(CODES), new Uint32Array(CODES)];
  let [filled, free, previous] = [0, FIRST_FREE, 0];
  for (let bit = 0; filled < size; ) {
    const width = Math.min(32 - Math.clz32(free + 1), 12);
    if (bit + width > 8 * stream.length) break;
    const at = bit >> 3;
    const code =
      (((stream[at] << 16) | (stream[at + 1] << 8) | stream[at + 2]) >> (24 - (bit & 7) - width)) &
      ((1 << width) - 1);
    bit += width;
    if (code === END) break;
    if (code === CLEAR) {
      [free, previous] = [FIRST_FREE, 0];
      continue;
    }
    if (previous > 0 && free < CODES) {
      starts[free] = filled - previous;
      lengths[free++] = previous + 1;
    }
    if (code >= free) throw new Error('an LZW code is not in the table');
    previous = code < CLEAR ? 1 : lengths[code];
    if (code < CLEAR) bytes[filled] = code;
    else
      for (let step = 0; step < previous; step++) bytes[filled + step] = bytes[starts[code] + step];
    filled += previous;
  }
  return bytes.subarray(0, filled);
}

function packBits(stream: Bytes, size: number): Uint8Array {
  const bytes = new Uint8Array(size);
  let filled = 0;
  for (let at = 0; at < stream.length && filled < size; ) {
    const header = stream[at++];
    if (header === 128) continue;
    const count = Math.min(header < 128 ? header + 1 : 257 - header, size - filled);
    if (header < 128) bytes.set(stream.subarray(at, at + count), filled);
    else bytes.fill(stream[at], filled, filled + count);
    at += header < 128 ? count : 1;
    filled += count;
  }
  return bytes.subarray(0, filled);
}

const zstd = once(async () => {
  const decoder = new (await import('zstddec')).ZSTDDecoder();
  await decoder.init();
  return decoder;
});

export const unzstd = async (stream: Bytes, size: number): Promise<Uint8Array> =>
  (await zstd()).decode(stream, size);

/** By TIFF's number for each. */
export const LOSSLESS: Record<number, Decompress | undefined> = {
  1: (stream) => stream,
  5: lzw,
  8: inflate,
  32946: inflate,
  32773: packBits,
  50000: unzstd,
};

/** NDPI's directories. They are TIFF's, with the high 32 bits of every value in a list after each. */

import type { ByteSource } from '../file-ref';

const MAX_DIRECTORIES = 4096;
const MAX_TEXT_BYTES = 2 ** 16;
const [SHORT, RATIONAL, SIGNED_LONG, FLOAT] = [3, 5, 9, 11];

export interface NdpiDirectory {
  has(tag: number): boolean;
  /** A tag's only number, or NaN. */
  number(tag: number): Promise<number>;
  text(tag: number): Promise<string>;
  /** Part of a list of 32-bit numbers. Empty if the tag is absent. */
  longs(tag: number, first: number, count: number): Promise<Uint32Array>;
}

async function directoryAt(
  source: ByteSource,
  offset: number,
): Promise<[NdpiDirectory, next: number]> {
  const viewAt = async (at: number, length: number): Promise<DataView> =>
    new DataView((await source.read(at, length)).buffer);
  const count = (await viewAt(offset, 2)).getUint16(0, true);
  const start = offset + 2;
  const view = await viewAt(start, 16 * count + 8);
  const entries = new Map(
    Array.from({ length: count }, (_, index) => {
      const at = 12 * index;
      // Small files of old scanners have no high bits, and other data in their place.
      const high = source.size > 2 ** 32 ? view.getUint32(12 * count + 8 + 4 * index, true) : 0;
      const value = view.getUint32(at + 8, true) + high * 2 ** 32;
      return [
        view.getUint16(at, true),
        {
          type: view.getUint16(at + 2, true),
          length: view.getUint32(at + 4, true),
          value,
          at: at + 8,
        },
      ];
    }),
  );
  const directory: NdpiDirectory = {
    has: (tag) => entries.has(tag),
    async number(tag) {
      const { type, value = Number.NaN, at = 0 } = entries.get(tag) ?? {};
      if (type === SHORT) return view.getUint16(at, true);
      if (type === SIGNED_LONG) return view.getInt32(at, true);
      if (type === FLOAT) return view.getFloat32(at, true);
      if (type !== RATIONAL) return value;
      const fraction = await viewAt(value, 8);
      return fraction.getUint32(0, true) / fraction.getUint32(4, true);
    },
    async text(tag) {
      const { length = 0, value = 0, at = 0 } = entries.get(tag) ?? {};
      const bytes = await source.read(
        length > 4 ? value : start + at,
        Math.min(length, MAX_TEXT_BYTES),
      );
      return new TextDecoder().decode(bytes).replaceAll('\0', '');
    },
    async longs(tag, first, wanted) {
      const { length = 0, value = 0, at = 0 } = entries.get(tag) ?? {};
      const bytes = await source.read(
        (length > 1 ? value : start + at) + 4 * first,
        4 * Math.max(Math.min(wanted, length - first), 0),
      );
      return new Uint32Array(bytes.buffer, 0, bytes.length >> 2);
    },
  };
  return [directory, Number(view.getBigUint64(12 * count, true))];
}

export async function readNdpiDirectories(source: ByteSource): Promise<NdpiDirectory[]> {
  const directories = new Map<number, NdpiDirectory>();
  let offset = Number(new DataView((await source.read(4, 8)).buffer).getBigUint64(0, true));
  while (offset !== 0) {
    if (directories.has(offset) || directories.size === MAX_DIRECTORIES)
      throw new Error('the NDPI structure is damaged (its directories form a loop).');
    const [directory, next] = await directoryAt(source, offset);
    directories.set(offset, directory);
    offset = next;
  }
  return [...directories.values()];
}

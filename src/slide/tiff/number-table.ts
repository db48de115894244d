import type { ByteSource } from '../byte-source';
import { cutOff, type Directory } from './directories';

export type NumberTable = (index: number) => Promise<number | undefined>;

/**
 * A tag that lists one number per tile, read as needed: on a large slide the whole list is
 * megabytes. geotiff's own lookup takes every file for little-endian.
 */
export function numberTable(source: ByteSource, directory: Directory, tag: number): NumberTable {
  const stored = directory.tags.deferredArrays.get(tag);
  if (!stored) {
    return async (index) => {
      const values: ArrayLike<number> | undefined = await directory.tags.loadValue(tag);
      return values?.[index];
    };
  }
  const { arrayOffset, itemSize, length } = stored;
  if (arrayOffset + length * itemSize > source.size) throw cutOff(source);
  return async (index) => {
    if (index >= length) return undefined;
    const entry = new DataView(
      (await source.read(arrayOffset + index * itemSize, itemSize)).buffer,
    );
    if (itemSize === 8) return Number(entry.getBigUint64(0, directory.littleEndian));
    if (itemSize === 4) return entry.getUint32(0, directory.littleEndian);
    return entry.getUint16(0, directory.littleEndian);
  };
}

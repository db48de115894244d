import type { ByteSource } from '../file-ref';
import { cutOff, type Directory, readNumbers } from './directories';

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
  return async (index) => (await readNumbers(source, stored, index, 1, directory.littleEndian))[0];
}

import { LRUCache } from 'lru-cache';
import type { ByteSource } from '../byte-source';
import { cutOff, type Directory } from './directories';

const PAGE_ENTRIES = 1024;
const CACHED_PAGES = 256;

export type NumberTable = (index: number) => Promise<number | undefined>;

/**
 * A tag that lists one number per tile, read a page at a time: on a large slide the whole list is
 * megabytes. geotiff's own lookup makes a read per entry, and takes every file for little-endian.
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
  const pageBytes = PAGE_ENTRIES * itemSize;
  const pages = new LRUCache<number, DataView>({
    max: CACHED_PAGES,
    ignoreFetchAbort: true,
    fetchMethod: async (page) =>
      new DataView((await source.read(arrayOffset + page * pageBytes, pageBytes)).buffer),
  });
  return async (index) => {
    if (index >= length) return undefined;
    const page = await pages.forceFetch(Math.floor(index / PAGE_ENTRIES));
    const at = (index % PAGE_ENTRIES) * itemSize;
    if (itemSize === 8) return Number(page.getBigUint64(at, directory.littleEndian));
    if (itemSize === 4) return page.getUint32(at, directory.littleEndian);
    return page.getUint16(at, directory.littleEndian);
  };
}

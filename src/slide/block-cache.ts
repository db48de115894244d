import { LRUCache } from 'lru-cache';
import type { ByteSource, Bytes } from './file-ref';

const BLOCK_BYTES = 2 ** 16;
/** A row of NDPI's tiles lies in 32 blocks, and a view has several rows at several levels. */
const CACHED_BLOCKS = 256;

/**
 * Serves small reads from whole blocks. A browser spends about as long on any read of a file as on
 * decoding a tile, and neighbouring tiles usually lie side by side.
 */
export function inBlocks(source: ByteSource, cachedBlocks = CACHED_BLOCKS): ByteSource {
  const blocks = new LRUCache<number, Promise<Bytes>>({ max: cachedBlocks });
  const blockAt = (index: number): Promise<Bytes> => {
    const block = blocks.get(index) ?? source.read(index * BLOCK_BYTES, BLOCK_BYTES);
    blocks.set(index, block);
    block.catch(() => blocks.delete(index));
    return block;
  };
  return {
    ...source,
    async read(offset, length, signal) {
      if (length > BLOCK_BYTES) return source.read(offset, length, signal);
      signal?.throwIfAborted();
      const bytes = new Uint8Array(Math.max(Math.min(length, source.size - offset), 0));
      for (let filled = 0; filled < bytes.length; ) {
        const block = await blockAt(Math.floor((offset + filled) / BLOCK_BYTES));
        const start = (offset + filled) % BLOCK_BYTES;
        const part = block.subarray(start, start + bytes.length - filled);
        if (part.length === 0) return bytes.slice(0, filled);
        bytes.set(part, filled);
        filled += part.length;
      }
      return bytes;
    },
  };
}

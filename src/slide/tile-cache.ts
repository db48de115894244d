import { LRUCache } from 'lru-cache';
import type { Raster } from './raster';
import { recycle } from './spare-memory';

const unshared = new WeakSet<Raster>();

/** Says that whoever made the tile keeps no hold on it, so that a cache may use its memory again. */
export function giveAway(tile: Raster): Raster {
  unshared.add(tile);
  return tile;
}

export interface TileSource {
  key: string;
  load(): Promise<Raster>;
}

export class TileCache {
  private readonly tiles: LRUCache<string, Raster>;
  private readonly pending = new Map<string, Promise<void>>();

  constructor(bytes: number) {
    this.tiles = new LRUCache({
      maxSize: bytes,
      sizeCalculation: (tile) => tile.data.length,
      dispose(tile) {
        if (unshared.delete(tile)) recycle(tile.data.buffer);
      },
    });
  }

  /** The tile is good only while `look` runs. */
  async visit({ key, load }: TileSource, look: (tile: Raster) => void): Promise<void> {
    // A read that another caller began can be shared, unless that caller gives up on it.
    if (this.pending.has(key)) await this.pending.get(key)?.catch(() => {});
    const known = this.tiles.get(key);
    if (known) return look(known);
    const read = load().then((tile) => {
      look(tile);
      this.tiles.set(key, tile);
    });
    this.pending.set(key, read);
    await read.finally(() => this.pending.delete(key));
  }

  /** The tile stays good. */
  read(source: TileSource): Promise<Raster> {
    return new Promise((resolve, reject) => {
      const keep = (tile: Raster): void => {
        unshared.delete(tile);
        resolve(tile);
      };
      this.visit(source, keep).catch(reject);
    });
  }
}

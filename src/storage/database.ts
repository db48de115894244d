import { type DBSchema, type IDBPDatabase, openDB, type StoreNames } from 'idb';
import type { Encoded } from '../mil/encode';
import type { Model } from '../nn/model';
import type { Chunk } from '../objects/chunk';
import { once } from '../slide/once';
import type { Layer, SlideRecord } from './work';

export interface LayerRecord extends Omit<Layer, 'table'> {
  /** New whenever the objects change, so that a tab can tell that another has changed them. */
  revision: string;
  chunkIds: string[];
  objects: number;
}

export interface Schema extends DBSchema {
  slides: { key: string; value: SlideRecord };
  layers: { key: [fingerprint: string, layerId: string]; value: LayerRecord };
  chunks: { key: [fingerprint: string, layerId: string, chunkId: string]; value: Chunk };
  /** Only the first release wrote here. `feature-cache.ts` takes it over. */
  features: { key: [fingerprint: string, recipe: string]; value: Encoded };
  models: { key: string; value: Model };
}

/** Opens at first need. */
export function lazyDatabase<Stores extends DBSchema>(
  name: string,
  stores: StoreNames<Stores>[],
): () => Promise<IDBPDatabase<Stores>> {
  const open: () => Promise<IDBPDatabase<Stores>> = once(() =>
    openDB<Stores>(name, 1, {
      upgrade(db) {
        for (const store of stores) db.createObjectStore(store);
      },
      // A newer release in another tab must be able to upgrade.
      blocking: async () => (await open()).close(),
    }),
  );
  return open;
}

export const database = lazyDatabase<Schema>('coverslip', [
  'slides',
  'layers',
  'chunks',
  'features',
  'models',
]);

/** Every key that begins with these parts. An array sorts after any string. */
export function keysUnder(...prefix: string[]): IDBKeyRange {
  return IDBKeyRange.bound(prefix, [...prefix, []]);
}

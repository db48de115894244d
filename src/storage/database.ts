import { type DBSchema, type IDBPDatabase, openDB } from 'idb';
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
  features: { key: [fingerprint: string, recipe: string]; value: Encoded };
  models: { key: string; value: Model };
}

const STORES = ['slides', 'layers', 'chunks', 'features', 'models'] as const;

export const database = once(
  (): Promise<IDBPDatabase<Schema>> =>
    openDB<Schema>('coverslip', 1, {
      upgrade(db) {
        for (const store of STORES) db.createObjectStore(store);
      },
      // A newer release in another tab must be able to upgrade.
      blocking: async () => (await database()).close(),
    }),
);

/** Every key that begins with these parts. An array sorts after any string. */
export function keysUnder(...prefix: string[]): IDBKeyRange {
  return IDBKeyRange.bound(prefix, [...prefix, []]);
}

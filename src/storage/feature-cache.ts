/** What can be computed again lies in a database of its own, apart from what a person has made. */

import { sum } from 'd3-array';
import type { DBSchema } from 'idb';
import type { Encoded } from '../mil/encode';
import { once } from '../slide/once';
import { database, keysUnder, lazyDatabase } from './database';
import { sha256 } from './fingerprint';

type Key = [fingerprint: string, recipe: string];

interface Usage {
  fingerprint: string;
  bytes: number;
  usedAt: number;
}

interface Schema extends DBSchema {
  features: { key: Key; value: Encoded };
  /** By slide, which is the unit that is evicted. */
  usage: { key: string; value: Usage };
}

const MOST_BYTES = 1e9;
const MOST_SHARE_OF_QUOTA = 0.25;

const cacheDatabase = lazyDatabase<Schema>('coverslip-cache', ['features', 'usage']);

const findBudget = once(async (): Promise<number> => {
  const { quota = Infinity } = (await globalThis.navigator?.storage?.estimate()) ?? {};
  return Math.min(MOST_BYTES, MOST_SHARE_OF_QUOTA * quota);
});

/** Makes room by forgetting the slides that were used longest ago. A slide that alone is too large is kept in part. */
async function remember(key: Key, encoded: Encoded): Promise<void> {
  const [fingerprint] = key;
  const budget = await findBudget();
  const transaction = (await cacheDatabase()).transaction(['features', 'usage'], 'readwrite');
  const features = transaction.objectStore('features');
  const usage = transaction.objectStore('usage');
  async function write(): Promise<void> {
    const slides = await usage.getAll();
    const others = slides.filter((slide) => slide.fingerprint !== fingerprint);
    const before = slides.find((slide) => slide.fingerprint === fingerprint)?.bytes ?? 0;
    const bytes = before + encoded.features.byteLength;
    if (bytes > budget) return;
    let total = bytes + sum(others, (slide) => slide.bytes);
    for (const oldest of others.sort((a, b) => a.usedAt - b.usedAt)) {
      if (total <= budget) break;
      await features.delete(keysUnder(oldest.fingerprint));
      await usage.delete(oldest.fingerprint);
      total -= oldest.bytes;
    }
    await features.put(encoded, key);
    await usage.put({ fingerprint, bytes, usedAt: Date.now() }, fingerprint);
  }
  await Promise.all([write(), transaction.done]);
}

async function recall(key: Key): Promise<Encoded | undefined> {
  await adoptOlderFeatures();
  const db = await cacheDatabase();
  const known = await db.get('features', key);
  if (!known) return undefined;
  const { store } = db.transaction('usage', 'readwrite');
  const usage = await store.get(key[0]);
  if (usage) await store.put({ ...usage, usedAt: Date.now() }, key[0]);
  return known;
}

/** The first release kept features beside the user's work, with no budget. */
const adoptOlderFeatures = once(async (): Promise<void> => {
  const work = await database();
  for (const key of await work.getAllKeys('features')) {
    const encoded = await work.get('features', key);
    if (encoded) await remember(key, encoded);
    await work.delete('features', key);
  }
});

/**
 * Features are remembered by slide and by `recipe`, which must hold all else that they depend on.
 * They can always be computed again, so storage that is full or forbidden is no error.
 */
export async function cachedFeatures(
  fingerprint: string,
  recipe: unknown,
  encode: () => Promise<Encoded>,
): Promise<Encoded> {
  const key: Key = [fingerprint, await sha256([JSON.stringify(recipe)])];
  const known = await recall(key).catch(() => undefined);
  if (known) return known;
  const encoded = await encode();
  await remember(key, encoded).catch(() => {});
  return encoded;
}

export async function countCachedBytes(): Promise<number> {
  await adoptOlderFeatures();
  return sum(await (await cacheDatabase()).getAll('usage'), ({ bytes }) => bytes);
}

/** Those of one slide, or all. */
export async function forgetFeatures(fingerprint?: string): Promise<void> {
  const db = await cacheDatabase();
  await (fingerprint ? db.delete('features', keysUnder(fingerprint)) : db.clear('features'));
  await (fingerprint ? db.delete('usage', fingerprint) : db.clear('usage'));
}

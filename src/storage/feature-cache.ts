import type { Encoded } from '../mil/encode';
import { database } from './database';
import { sha256 } from './fingerprint';

/**
 * Features are remembered by slide and by `recipe`, which must hold all else that they depend on.
 * They can always be computed again, so storage that is full or forbidden is no error.
 */
export async function cachedFeatures(
  fingerprint: string,
  recipe: unknown,
  encode: () => Promise<Encoded>,
): Promise<Encoded> {
  const key: [string, string] = [fingerprint, await sha256([JSON.stringify(recipe)])];
  const db = await database().catch(() => undefined);
  const known = await db?.get('features', key).catch(() => undefined);
  if (known) return known;
  const encoded = await encode();
  await db?.put('features', encoded, key).catch(() => {});
  return encoded;
}

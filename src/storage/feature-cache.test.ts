import 'fake-indexeddb/auto';
import { expect, test, vi } from 'vitest';
import { database } from './database';
import { cachedFeatures, countCachedBytes, forgetFeatures } from './feature-cache';
import { sha256 } from './fingerprint';

// A quarter of this is room for three blocks.
vi.stubGlobal('navigator', { storage: { estimate: async () => ({ quota: 4 * 3000 }) } });
vi.useFakeTimers({ toFake: ['Date'] });

const BLOCK = { features: new Float32Array(250), damaged: [] };

async function isCached(slide: string, block = 0) {
  vi.advanceTimersByTime(1);
  const encode = vi.fn(async () => BLOCK);
  await cachedFeatures(slide, block, encode);
  return encode.mock.calls.length === 0;
}

test("the first release's features move out of the user's work, and still serve", async () => {
  const work = await database();
  await work.put('features', BLOCK, ['old', await sha256(['0'])]);
  expect(await isCached('old')).toBe(true);
  expect(await work.count('features')).toBe(0);
});

test('the slide that was used longest ago makes room', async () => {
  await forgetFeatures();
  for (const slide of ['a', 'b', 'c', 'a', 'd']) await isCached(slide);
  expect(await countCachedBytes()).toBe(3000);
  expect([await isCached('a'), await isCached('c'), await isCached('b')]).toEqual([
    true,
    true,
    false,
  ]);
});

test('a slide that is larger than the budget is kept in part', async () => {
  await forgetFeatures();
  for (const block of [0, 1, 2, 3, 4]) await isCached('large', block);
  expect(await countCachedBytes()).toBe(3000);
  expect([await isCached('large', 0), await isCached('large', 4)]).toEqual([true, false]);
});

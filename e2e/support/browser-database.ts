import { readFileSync, writeFileSync } from 'node:fs';
import { gunzipSync, gzipSync } from 'node:zlib';
import type { Page } from '@playwright/test';

/** All of a page's IndexedDB as a file, to keep as the fixture of a released format. */
export async function saveDatabases(page: Page, path: string) {
  const dump = await page.evaluate(async () => {
    const answer = (request) =>
      new Promise((resolve) => request.addEventListener('success', () => resolve(request.result)));
    const text = (bytes) =>
      btoa(Array.from(new Uint8Array(bytes), (byte) => String.fromCharCode(byte)).join(''));
    async function encode(value) {
      if (value instanceof Blob)
        return {
          $: 'File',
          name: value.name,
          type: value.type,
          bytes: text(await value.arrayBuffer()),
        };
      if (value instanceof ArrayBuffer) return { $: 'ArrayBuffer', bytes: text(value) };
      if (ArrayBuffer.isView(value))
        return { $: value.constructor.name, bytes: text(value.slice().buffer) };
      if (value instanceof Map) return { $: 'Map', entries: await encode([...value]) };
      if (Array.isArray(value)) return Promise.all(value.map(encode));
      if (value === null || typeof value !== 'object') return value;
      const values = await encode(Object.values(value));
      return Object.fromEntries(Object.keys(value).map((key, at) => [key, values[at]]));
    }
    const databases = [];
    for (const { name, version } of await indexedDB.databases()) {
      const db = await answer(indexedDB.open(name));
      const stores = {};
      for (const store of db.objectStoreNames) {
        const read = (what) => answer(db.transaction(store).objectStore(store)[what]());
        stores[store] = {
          keys: await read('getAllKeys'),
          values: await encode(await read('getAll')),
        };
      }
      databases.push({ name, version, stores });
    }
    return JSON.stringify(databases);
  });
  writeFileSync(path, gzipSync(dump));
}

/** Into a page of the origin that has not run the app. */
export function restoreDatabases(page: Page, path: string) {
  return page.evaluate(async (dump) => {
    function decode(_, value) {
      if (!value?.$) return value;
      if (value.$ === 'Map') return new Map(value.entries);
      const { buffer } = Uint8Array.from(atob(value.bytes), (letter) => letter.charCodeAt(0));
      if (value.$ === 'File') return new File([buffer], value.name, value);
      return value.$ === 'ArrayBuffer' ? buffer : new globalThis[value.$](buffer);
    }
    for (const { name, version, stores } of JSON.parse(dump, decode)) {
      const request = indexedDB.open(name, version);
      request.onupgradeneeded = () => {
        for (const [store, { keys, values }] of Object.entries(stores)) {
          const made = request.result.createObjectStore(store);
          for (const [at, key] of keys.entries()) made.put(values[at], key);
        }
      };
      await new Promise((resolve) => request.addEventListener('success', resolve));
      request.result.close();
    }
  }, gunzipSync(readFileSync(path)).toString());
}

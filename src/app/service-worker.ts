/** Keeps the app for use offline, and adds the headers that a static host may not. No slide passes through it. */

import { headersFor } from './page-headers';

/** The build fills this in. */
declare const BUILT: { version: string; files: string[] };

interface LastingEvent extends Event {
  waitUntil(work: Promise<unknown>): void;
  request: Request;
  respondWith(response: Promise<Response>): void;
}

declare const self: {
  registration: ServiceWorkerRegistration;
  clients: { claim(): Promise<void> };
  addEventListener(type: string, listener: (event: LastingEvent) => void): void;
};

const { scope } = self.registration;
const CACHE = `coverslip ${scope} ${BUILT.version}`;

async function keepAll(): Promise<void> {
  // The page says, since Firefox shows a service worker no GPU.
  const needsGpuRuntime = new URLSearchParams(location.search).has('webgpu');
  const cache = await caches.open(CACHE);
  for (const file of BUILT.files)
    if (needsGpuRuntime || !file.includes('asyncify')) await cache.add(file);
}

async function dropOlder(): Promise<void> {
  for (const name of await caches.keys())
    if (name.startsWith(`coverslip ${scope} `) && name !== CACHE) await caches.delete(name);
  await self.clients.claim();
}

/** An asset's name holds its hash, so a kept one is never stale. Anything else is asked for first. */
async function answer(request: Request, path: string): Promise<Response> {
  const kept = await (await caches.open(CACHE)).match(path, { ignoreVary: true });
  const response =
    kept && path.startsWith('assets/')
      ? kept
      : await fetch(request).catch((error) => kept ?? Promise.reject(error));
  if (response.status === 0) return response;
  const headers = new Headers(response.headers);
  for (const [name, value] of Object.entries(headersFor(path))) headers.set(name, value);
  return new Response(response.body, { status: response.status, headers });
}

self.addEventListener('install', (event) => event.waitUntil(keepAll()));
self.addEventListener('activate', (event) => event.waitUntil(dropOlder()));
self.addEventListener('fetch', (event) => {
  const { url, method } = event.request;
  const path = url.slice(scope.length).split(/[?#]/)[0] || 'index.html';
  if (
    method === 'GET' &&
    url.startsWith(scope) &&
    (path.startsWith('assets/') || BUILT.files.includes(path))
  )
    event.respondWith(answer(event.request, path));
});

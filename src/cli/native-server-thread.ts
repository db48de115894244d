/**
 * Serves the batch page and its native back end. Pixels pass through by the gigabyte, and each
 * collection of them would otherwise walk the large heap of the library that drives the browser.
 */

import { parentPort } from 'node:worker_threads';
import { expose } from 'comlink';
import nodeEndpoint from 'comlink/dist/esm/node-adapter.mjs';
import { NativeService } from './native-service';
import { APP_FOLDER } from './paths';
import { serve } from './server';

const service = new NativeService();

const api = {
  async start(): Promise<{ url: string; path: string }> {
    const { url } = await serve(APP_FOLDER, [], 0, service.handle.bind(service));
    return { url, path: service.path };
  },
  getProvider: (): string | undefined => service.provider,
  close: (): Promise<void> => service.close(),
};

export type NativeServerApi = typeof api;
if (parentPort) expose(api, nodeEndpoint(parentPort));

import { Worker, type WorkerOptions } from 'node:worker_threads';
import { type Remote, wrap } from 'comlink';
import nodeEndpoint from 'comlink/dist/esm/node-adapter.mjs';
import { type GuardedCalls, guardCalls } from '../workers/guarded-calls';

export interface Thread<Api> extends Pick<GuardedCalls<Remote<Api>>, 'call'> {
  end(): Promise<unknown>;
}

/** `file` is one of the build's entries, which lie side by side. */
export function startThread<Api>(file: string, options?: WorkerOptions): Thread<Api> {
  const worker = new Worker(new URL(file, import.meta.url), options);
  const { call, fail } = guardCalls(wrap<Api>(nodeEndpoint(worker)));
  worker.on('error', fail);
  return { call, end: () => worker.terminate() };
}

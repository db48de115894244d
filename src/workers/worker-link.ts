import { type Endpoint, type Remote, wrap } from 'comlink';
import { type GuardedCalls, guardCalls } from './guarded-calls';

export interface WorkerLink<Api> extends Pick<GuardedCalls<Remote<Api>>, 'call'> {
  /** Ending the worker is also the only way to free WebAssembly memory. */
  close(): void;
}

export type StartedWorker = Endpoint & Pick<Worker, 'terminate'>;

export class WorkerCrash extends Error {}

export function linkWorker<Api>(worker: StartedWorker, signal?: AbortSignal): WorkerLink<Api> {
  const { call, fail } = guardCalls(wrap<Api>(worker));
  const end = (error: Error): void => {
    worker.terminate();
    // Comlink holds the worker until its proxy is collected, and these listeners hold the proxy.
    worker.removeEventListener('error', onError);
    signal?.removeEventListener('abort', close);
    fail(error);
  };
  function onError(event: Event): void {
    const { message } = event as ErrorEvent;
    end(
      new WorkerCrash(
        `A background task failed (${message ?? 'it could not be loaded'}). Try again.`,
      ),
    );
  }
  worker.addEventListener('error', onError);
  const close = (): void => end(new DOMException('Cancelled', 'AbortError'));
  if (signal?.aborted) close();
  signal?.addEventListener('abort', close);
  return { close, call };
}

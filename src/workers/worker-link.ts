import { type Remote, wrap } from 'comlink';

export interface WorkerLink<Api> {
  /** Rejects, where a plain call would hang, if the worker crashes or is closed meanwhile. */
  call<Result>(request: (api: Remote<Api>) => Promise<Result>): Promise<Result>;
  /** Ending the worker is also the only way to free WebAssembly memory. */
  close(): void;
}

export class WorkerCrash extends Error {}

export function linkWorker<Api>(worker: Worker, signal?: AbortSignal): WorkerLink<Api> {
  const api = wrap<Api>(worker);
  const waiting = new Set<(error: Error) => void>();
  let failure: Error | undefined;
  const end = (error: Error): void => {
    failure ??= error;
    worker.terminate();
    // Comlink holds the worker until its proxy is collected, and this listener holds the proxy.
    worker.removeEventListener('error', onError);
    for (const reject of waiting) reject(failure);
  };
  function onError({ message }: ErrorEvent): void {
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
  return {
    close,
    call: (request) =>
      new Promise((resolve, reject) => {
        if (failure) throw failure;
        waiting.add(reject);
        request(api)
          .then(resolve, reject)
          .finally(() => waiting.delete(reject));
      }),
  };
}

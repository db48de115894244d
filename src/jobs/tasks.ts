import type { Remote } from 'comlink';
import type { LearnApi } from './learn.worker';
import type { TaskApi } from './task.worker';
import { linkWorker } from './worker-link';

/** Does one piece of file or table work in a worker of its own, whose memory ends with it. */
export function inWorker<Result>(task: (api: Remote<TaskApi>) => Promise<Result>): Promise<Result> {
  const link = linkWorker<TaskApi>(
    new Worker(new URL('./task.worker.ts', import.meta.url), { type: 'module' }),
  );
  return link.call(task).finally(link.close);
}

/** As `inWorker`, for long work over many bags. */
export function inLearner<Result>(
  task: (api: Remote<LearnApi>) => Promise<Result>,
  signal?: AbortSignal,
): Promise<Result> {
  const link = linkWorker<LearnApi>(
    new Worker(new URL('./learn.worker.ts', import.meta.url), { type: 'module' }),
  );
  if (signal?.aborted) link.close();
  signal?.addEventListener('abort', link.close);
  return link.call(task).finally(link.close);
}

import type { Remote } from 'comlink';
import type { TaskApi } from './task.worker';
import { linkWorker } from './worker-link';

/** Does one piece of file or table work in a worker of its own, whose memory ends with it. */
export function inWorker<Result>(task: (api: Remote<TaskApi>) => Promise<Result>): Promise<Result> {
  const link = linkWorker<TaskApi>(
    new Worker(new URL('./task.worker.ts', import.meta.url), { type: 'module' }),
  );
  return link.call(task).finally(link.close);
}

/** Starting a worker takes longer than opening a slide in it, so the first page starts those that a drop needs. */

import { countCores } from '#platform/machine';
import { startWorker } from '#platform/workers';
import slideWorker from './slide.worker?worker&url';
import taskWorker from './task.worker?worker&url';
import type { StartedWorker } from './worker-link';

const MAX_SLIDE_WORKERS = 4;

const STARTERS = {
  slide: () => startWorker(slideWorker),
  task: () => startWorker(taskWorker),
};

type Kind = keyof typeof STARTERS;

const spares: Record<Kind, Set<StartedWorker>> = { slide: new Set(), task: new Set() };

export const slideWorkerCount = (): number => Math.min(countCores(), MAX_SLIDE_WORKERS);

export function startSpareWorkers(): void {
  for (const [kind, count] of [
    ['task', 1],
    ['slide', slideWorkerCount()],
  ] as const) {
    while (spares[kind].size < count) {
      const worker = STARTERS[kind]();
      worker.addEventListener('error', () => spares[kind].delete(worker));
      spares[kind].add(worker);
    }
  }
}

export function takeWorker(kind: Kind): StartedWorker {
  const [spare] = spares[kind];
  return spares[kind].delete(spare) ? spare : STARTERS[kind]();
}

/** Starting a worker takes longer than opening a slide in it, so the first page starts those that a drop needs. */

const MAX_SLIDE_WORKERS = 4;

const STARTERS = {
  slide: () => new Worker(new URL('./slide.worker.ts', import.meta.url), { type: 'module' }),
  task: () => new Worker(new URL('./task.worker.ts', import.meta.url), { type: 'module' }),
};

type Kind = keyof typeof STARTERS;

const spares: Record<Kind, Set<Worker>> = { slide: new Set(), task: new Set() };

export const slideWorkerCount = (): number =>
  Math.min(navigator.hardwareConcurrency, MAX_SLIDE_WORKERS);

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

export function takeWorker(kind: Kind): Worker {
  const [spare] = spares[kind];
  return spares[kind].delete(spare) ? spare : STARTERS[kind]();
}

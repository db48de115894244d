import { countCores, sharesMemory } from '#platform/machine';

const MOST_THREADS_PER_WORKER = 4;
/** Each has its own copy of the network. */
const MOST_WORKERS = 4;

export const countUsefulCores = (): number =>
  Math.min(countCores(), MOST_WORKERS * MOST_THREADS_PER_WORKER);

/**
 * How WebAssembly uses the cores. Its threads wait for each other after every operator, so one that
 * loses its core to decoding holds up the rest: several workers with a share each lose less. Threads share
 * memory, which a page may do only if it is cross-origin isolated.
 */
export function wasmPlan(): { workers: number; threadsEach: number } {
  const cores = countUsefulCores();
  const workers = Math.min(cores, Math.max(Math.ceil(cores / MOST_THREADS_PER_WORKER), 2));
  const threads = Math.floor(cores / workers);
  return { workers, threadsEach: sharesMemory() ? threads : 1 };
}

/** For a network that has the machine to itself. */
export const countAllThreads = (): number => (sharesMemory() ? countUsefulCores() : 1);

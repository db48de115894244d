/** Each job has a worker, which ends with it. Only in a batch may one stay for the next job. */

import { startWorker } from '#platform/workers';
import type { JobRequest } from '../analyses/analysis';
import { findAnalysis } from '../analyses/registry';
import type { JobApi } from './job.worker';
import jobWorker from './job.worker?worker&url';
import { linkWorker, type WorkerLink } from './worker-link';

/** Beside a longer job a start costs little, and its export needs the workers' memory. */
const LONGEST_KEPT_MS = 20_000;

interface Batch {
  idle?: { key: string; link: WorkerLink<JobApi> };
}

const batches = new WeakMap<AbortSignal, Batch>();

/**
 * For jobs of one model, one after another, which are to be given the signal. Starting workers and
 * their networks takes several times as long as the nuclei of a camera's field.
 */
export async function inBatch<Result>(
  work: (signal: AbortSignal) => Promise<Result>,
  outer?: AbortSignal,
): Promise<Result> {
  const end = new AbortController();
  const signal = outer ? AbortSignal.any([outer, end.signal]) : end.signal;
  batches.set(signal, {});
  return work(signal).finally(() => end.abort());
}

export interface JobWorker extends Pick<WorkerLink<JobApi>, 'call'> {
  /** One whose job failed, or was given up, may still be busy with it. */
  dismiss(isDone: boolean): void;
}

export function takeJobWorker({ model, plan }: JobRequest, signal?: AbortSignal): JobWorker {
  // Other analyses build graphs for each slide, which only their worker's end frees.
  const batch = signal && findAnalysis(model.card).loadStep && batches.get(signal);
  const key = JSON.stringify([model.card, plan.settings.backend, plan.settings.isFast]);
  const idle = batch?.idle;
  if (batch) batch.idle = undefined;
  if (idle?.key !== key) idle?.link.close();
  const link = idle?.key === key ? idle.link : linkWorker<JobApi>(startWorker(jobWorker), signal);
  const started = performance.now();
  return {
    call: link.call,
    dismiss(isDone) {
      if (batch && isDone && performance.now() - started < LONGEST_KEPT_MS)
        batch.idle = { key, link };
      else link.close();
    },
  };
}

import type { Remote } from 'comlink';
import { startWorker } from '#platform/workers';
import type { Model } from '../nn/model';
import type { Backend } from '../nn/network';
import type { BenchmarkApi, NetworkSpeed } from './benchmark.worker';
import benchmarkWorker from './benchmark.worker?worker&url';
import type { LearnApi } from './learn.worker';
import learnWorker from './learn.worker?worker&url';
import { takeWorker } from './spare-workers';
import type { TaskApi } from './task.worker';
import { linkWorker, type StartedWorker } from './worker-link';

/** Does one piece of file or table work in a worker of its own, whose memory ends with it. */
export function inWorker<Result>(task: (api: Remote<TaskApi>) => Promise<Result>): Promise<Result> {
  return callOnce(takeWorker('task'), task);
}

/** As `inWorker`, for long work over many bags. */
export function inLearner<Result>(
  task: (api: Remote<LearnApi>) => Promise<Result>,
  signal?: AbortSignal,
): Promise<Result> {
  return callOnce(startWorker(learnWorker), task, signal);
}

export function timeNetwork(
  model: Model,
  backend: Backend,
  signal: AbortSignal,
  isFast = false,
): Promise<NetworkSpeed> {
  return callOnce<BenchmarkApi, NetworkSpeed>(
    startWorker(benchmarkWorker),
    (api) => api.time(model, backend, isFast),
    signal,
  );
}

function callOnce<Api, Result>(
  worker: StartedWorker,
  task: (api: Remote<Api>) => Promise<Result>,
  signal?: AbortSignal,
): Promise<Result> {
  const link = linkWorker<Api>(worker, signal);
  return link.call(task).finally(link.close);
}

import type { JobRequest, JobUpdate } from '../analyses/analysis';
import { keepEdits } from '../analyses/bags/kept-edits';
import { getPlanKey } from '../analyses/plan';
import { findAnalysis } from '../analyses/registry';
import { applyUpdate, type Result } from '../analyses/result';
import type { Model } from '../nn/model';
import type { Box } from '../slide/box';
import { blaming, FileError } from '../slide/file-error';
import { modelFingerprint } from '../storage/fingerprint';
import { NOT_BEGUN, type Progress } from '../storage/run';
import type { Layer } from '../storage/work';
import { takeJobWorker } from './job-workers';
import { WorkerCrash } from './worker-link';

const VIEW_INTERVAL_MS = 50;

export interface LiveRequest extends JobRequest {
  /** Asked again and again, for a job that follows the view. */
  getView?(): Box | undefined;
}

async function* runInWorker(
  { getView, ...request }: LiveRequest,
  begun: Result,
  signal?: AbortSignal,
): AsyncGenerator<Result> {
  const worker = takeJobWorker(request, signal);
  let result = begun;
  let isDone = false;
  function passView(): void {
    const view = getView?.();
    // The loop below hears of any failure.
    if (view) worker.call((api) => api.lookAt(view)).catch(() => {});
  }
  const watch = getView && setInterval(passView, VIEW_INTERVAL_MS);
  try {
    await worker.call((api) => api.start(request, begun.run));
    for (;;) {
      const { done, value } = await worker.call<IteratorResult<JobUpdate>>((api) => api.next());
      if (done) break;
      result = applyUpdate(result, value);
      yield result;
    }
    isDone = true;
  } catch (error) {
    throw error instanceof WorkerCrash ? new FileError(request.input.name, error.message) : error;
  } finally {
    clearInterval(watch);
    worker.dismiss(isDone);
  }
  const { conclude, remeasure } = findAnalysis(request.model.card);
  if (conclude) result = applyUpdate(result, await conclude(result.table, result.run));
  const table =
    (await remeasure?.(result.table, result.run, () => !signal?.aborted)) ?? result.table;
  signal?.throwIfAborted();
  yield { ...result, table, run: { ...result.run, finished: [], isComplete: true } };
}

/** Finds the nuclei for a model that takes cells. They show, and resume, as that model's progress. */
async function* findCells(
  request: JobRequest,
  model: Model,
  begun: Result,
  signal?: AbortSignal,
): AsyncGenerator<Result, Result> {
  const asFinder = { ...begun, run: { ...begun.run, card: model.card } };
  let result = begun;
  for await (const found of runInWorker({ ...request, model }, asFinder, signal)) {
    const finished = found.run.isComplete ? result.run.finished : found.run.finished;
    result = { ...found, run: { ...found.run, card: begun.run.card, finished, isComplete: false } };
    yield result;
  }
  return result;
}

/** Runs a plan in a worker, and yields the whole result after every step. It goes on from `earlier` if that has the same key. */
export async function* runJob(
  request: LiveRequest,
  signal?: AbortSignal,
  earlier?: Partial<Result>,
): AsyncGenerator<Result> {
  const { model, cellModel, wantsBag } = request;
  const weights = wantsBag
    ? undefined
    : await blaming(model.card.name, () => modelFingerprint(model));
  signal?.throwIfAborted();
  const plan = { ...request.plan, weights };
  const { run, table = [], tissue } = earlier ?? {};
  const isBegun = run && (run.progress.total > 0 || table.length > 0);
  if (isBegun && getPlanKey(run) !== getPlanKey(plan))
    throw new FileError(
      model.card.name,
      'its weights, the mask or the pixel size have changed since this result was begun. Start it again.',
    );
  let begun: Result = { table, tissue, run: { ...NOT_BEGUN, ...run, ...plan } };
  let { cells } = request;
  if (cellModel && !cells) {
    begun = yield* findCells(request, cellModel, begun, signal);
    cells = { table: begun.table, damaged: [] };
  }
  yield* runInWorker({ ...request, cells }, begun, signal);
}

/** As `runJob`, for a layer that may have been begun and edited. */
export async function* fillLayer(
  layer: Layer,
  request: LiveRequest,
  signal?: AbortSignal,
): AsyncGenerator<Result> {
  const withEdits = keepEdits(layer);
  for await (const result of runJob(request, signal, layer))
    yield { ...result, table: withEdits(result.table, result.run.isComplete) };
}

/** Runs a job to its end. */
export async function finishJob(
  request: JobRequest,
  onProgress?: (progress: Progress['progress']) => void,
  signal?: AbortSignal,
): Promise<Result> {
  let result: Result = { table: [], run: { ...request.plan, ...NOT_BEGUN } };
  for await (result of runJob(request, signal)) onProgress?.(result.run.progress);
  return result;
}

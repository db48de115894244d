import type { Model } from '../nn/model';
import { withNeighbourhood } from '../nuclei/neighbourhood';
import { withoutDoubles } from '../nuclei/seams';
import type { Chunk } from '../objects/chunk';
import { withPlanes } from '../objects/columns';
import type { ObjectTable } from '../objects/table';
import { blaming, FileError } from '../slide/file-error';
import { modelFingerprint } from '../storage/fingerprint';
import type { Run } from '../storage/work';
import type { JobRequest, JobUpdate } from './job';
import type { JobApi } from './job.worker';
import { chunkIdsOf, hasSameWeights } from './run';
import { yieldToPage } from './scheduling';
import { linkWorker, WorkerCrash } from './worker-link';

export interface JobState extends Pick<JobUpdate, 'graph' | 'bag' | 'confidenceMap'> {
  table: ObjectTable;
  run: Run;
}

function advance({ table, run }: JobState, update: JobUpdate): JobState {
  const {
    append: found = [],
    replace: whole,
    finished,
    damaged = [],
    graph,
    bag,
    confidenceMap,
    ...news
  } = update;
  const { frame, isStack } = run;
  const placed = (objects: ObjectTable): ObjectTable =>
    frame && !isStack ? withPlanes(objects, () => frame) : objects;
  const [append, replace] = [placed(found), whole && placed(whole)];
  const added =
    run.card.kind === 'nuclei' ? append.flatMap((chunk) => withoutDoubles(chunk, table)) : append;
  const damagedOnce = new Map(
    [...run.damaged, ...damaged].map((box) => [JSON.stringify(box), box]),
  );
  return {
    graph,
    bag,
    confidenceMap,
    table: replace ?? (added.length > 0 ? [...table, ...added] : table),
    run: {
      ...run,
      ...news,
      finished: finished ? [...run.finished, finished] : run.finished,
      damaged: [...damagedOnce.values()],
    },
  };
}

/** Measures what lies around the nuclei of the chunks that `isStale` picks, without blocking the page. */
export async function measureNeighbourhoods(
  { table, run: { card, mpp } }: JobState,
  isStale: (chunk: Chunk) => boolean = () => true,
): Promise<ObjectTable> {
  if (card.kind !== 'nuclei' || mpp === null) return table;
  const classNames = card.classes.map(({ name }) => name);
  const measured = [...table];
  for (const [index, chunk] of table.entries()) {
    if (!isStale(chunk)) continue;
    measured[index] = withNeighbourhood(chunk, table, classNames, mpp);
    await yieldToPage();
  }
  return measured;
}

/** Finds the nuclei for a model that takes cells. They show, and resume, as that model's progress. */
async function* findCells(
  request: JobRequest,
  model: Model,
  table: ObjectTable,
  signal?: AbortSignal,
): AsyncGenerator<JobState, JobState> {
  const { run } = request;
  let state = { table, run };
  for await (const found of runSteps(
    { ...request, model, cellModel: undefined, run: { ...run, card: model.card } },
    table,
    signal,
  )) {
    const finished = found.run.isComplete ? state.run.finished : found.run.finished;
    state = {
      table: found.table,
      run: { ...found.run, card: run.card, finished, isComplete: false },
    };
    yield state;
  }
  return state;
}

/**
 * Runs a model in a worker, and yields the whole result so far after every step. To resume, pass
 * the last state's run in the request, and its table.
 */
export async function* runJob(
  request: JobRequest,
  table: ObjectTable,
  signal?: AbortSignal,
): AsyncGenerator<JobState> {
  const { model, run, wantsBag } = request;
  if (!(await hasSameWeights(model, run)))
    throw new FileError(
      model.card.name,
      'its weights have been replaced since this result was begun. Start it again.',
    );
  const weights = wantsBag
    ? undefined
    : await blaming(model.card.name, () => modelFingerprint(model));
  signal?.throwIfAborted();
  const chunks = chunkIdsOf(request.maskTables);
  const maskChunks = run.maskChunks ?? (chunks.length > 0 ? chunks : undefined);
  yield* runSteps({ ...request, run: { ...run, weights, maskChunks } }, table, signal);
}

async function* runSteps(
  request: JobRequest,
  table: ObjectTable,
  signal?: AbortSignal,
): AsyncGenerator<JobState> {
  if (request.cellModel && !request.cells && !request.run.features) {
    const found = yield* findCells(request, request.cellModel, table, signal);
    yield* runSteps({ ...request, run: found.run, cells: found.table }, found.table, signal);
    return;
  }
  const link = linkWorker<JobApi>(
    new Worker(new URL('./job.worker.ts', import.meta.url), { type: 'module' }),
    signal,
  );
  let state: JobState = { table, run: request.run };
  try {
    await link.call((api) => api.start(request));
    for (;;) {
      const { done, value } = await link
        .call<IteratorResult<JobUpdate>>((api) => api.next())
        .catch((error) => {
          throw error instanceof WorkerCrash
            ? new FileError(request.input.name, error.message)
            : error;
        });
      if (done) break;
      const { graph, bag, confidenceMap } = state;
      state = advance(state, { graph, bag, confidenceMap, ...value });
      yield state;
    }
  } finally {
    link.close();
  }
  const measured = await measureNeighbourhoods(state, () => !signal?.aborted);
  signal?.throwIfAborted();
  yield { ...state, table: measured, run: { ...state.run, finished: [], isComplete: true } };
}

/** Runs a job to its end. */
export async function finishJob(
  request: JobRequest,
  onProgress?: (progress: Run['progress']) => void,
  signal?: AbortSignal,
): Promise<JobState> {
  let state: JobState = { table: [], run: request.run };
  for await (state of runJob(request, [], signal)) onProgress?.(state.run.progress);
  return state;
}

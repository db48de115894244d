import { answerCalls } from '#platform/workers';
import type { JobRequest, JobUpdate } from '../analyses/analysis';
import { findAnalysis } from '../analyses/registry';
import type { LoadNetwork } from '../nn/network';
import { type Box, boxAt } from '../slide/box';
import type { Run } from '../storage/run';
import { hireForStep, type Staff, startReaders } from './pool';
import { remoteNetworks } from './remote-networks';

let updates: AsyncGenerator<JobUpdate>;
let view: Box;
// A worker that is given another job gets one of the same model.
let loadNetwork: LoadNetwork | undefined;
let staff: Staff | undefined;

const api = {
  async start(request: JobRequest, run: Run): Promise<void> {
    const { model, plan } = request;
    const { loadJob, loadStep } = findAnalysis(model.card);
    loadNetwork ??= remoteNetworks(model, plan.settings);
    staff ??= loadStep && hireForStep(request, loadNetwork);
    const job = await loadJob();
    view = boxAt(request.focus);
    updates = job({
      ...request,
      begun: run,
      loadNetwork,
      pool: staff?.(request),
      startReaders: (network) => startReaders(request, network),
      getView: () => view,
    });
  },

  next: (): Promise<IteratorResult<JobUpdate>> => updates.next(),

  lookAt(box: Box): void {
    view = box;
  },
};

export type JobApi = typeof api;
answerCalls(api);

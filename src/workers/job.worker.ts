import { expose } from 'comlink';
import type { JobRequest, JobUpdate } from '../analyses/analysis';
import { findAnalysis } from '../analyses/registry';
import type { Run } from '../storage/run';
import { remoteNetworks } from './remote-networks';

let updates: AsyncGenerator<JobUpdate>;

const api = {
  async start(request: JobRequest, run: Run): Promise<void> {
    const { model, plan } = request;
    const job = await findAnalysis(model.card).loadJob();
    const loadNetwork = remoteNetworks(model, plan.settings.backend, plan.settings.isFast);
    updates = job({ ...request, finished: run.finished, findings: run, loadNetwork });
  },
  next: (): Promise<IteratorResult<JobUpdate>> => updates.next(),
};

export type JobApi = typeof api;
expose(api);

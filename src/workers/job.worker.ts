import { expose } from 'comlink';
import type { JobRequest, JobUpdate } from '../analyses/analysis';
import { findAnalysis } from '../analyses/registry';
import { remoteNetworks } from './remote-networks';

let updates: AsyncGenerator<JobUpdate>;

const api = {
  async start(request: JobRequest, finished: string[]): Promise<void> {
    const { model, plan } = request;
    const job = await findAnalysis(model.card).loadJob();
    const loadNetwork = remoteNetworks(model, plan.settings.backend, plan.settings.isFast);
    updates = job({ ...request, finished, loadNetwork });
  },
  next: (): Promise<IteratorResult<JobUpdate>> => updates.next(),
};

export type JobApi = typeof api;
expose(api);

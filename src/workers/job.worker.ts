import { expose } from 'comlink';
import type { JobRequest, JobUpdate } from '../analyses/analysis';
import { findAnalysis } from '../analyses/registry';
import type { Point } from '../slide/box';
import type { Run } from '../storage/run';
import { startPool } from './pool';
import { remoteNetworks } from './remote-networks';

let updates: AsyncGenerator<JobUpdate>;

let focus: Point;

const api = {
  async start(request: JobRequest, run: Run, nativeAddress?: string): Promise<void> {
    const { model, plan } = request;
    const { backend, isFast } = plan.settings;
    const { loadJob, loadStep } = findAnalysis(model.card);
    const address = backend === 'auto' || backend === 'native' ? nativeAddress : undefined;
    const loadNetwork = remoteNetworks(model, backend, isFast, address);
    const pool = loadStep && startPool(request, loadNetwork, address);
    const job = await loadJob();
    focus = request.focus;
    updates = job({
      ...request,
      finished: run.finished,
      findings: run,
      loadNetwork,
      pool,
      getFocus: () => focus,
    });
  },

  next: (): Promise<IteratorResult<JobUpdate>> => updates.next(),

  lookAt(point: Point): void {
    focus = point;
  },
};

export type JobApi = typeof api;
expose(api);

/** Workers that each take an item through all its stages. */

import { proxy, type Remote, transfer } from 'comlink';
import { range } from 'd3-array';
import { chooseBackend, countCores, countGigabytes, isOnGpu } from '#platform/machine';
import { startWorker } from '#platform/workers';
import type { JobRequest, Pool } from '../analyses/analysis';
import { pixelNetworkOf } from '../nn/model';
import type { Backend, LoadNetwork, Network } from '../nn/network';
import { countUsefulCores } from '../nn/threads';
import { takeBuffer } from '../slide/spare-memory';
import { Lanes } from './lanes';
import type { Borrowed, PoolApi, StepName } from './pool.worker';
import poolWorker from './pool.worker?worker&url';
import { linkWorker, type WorkerLink } from './worker-link';

/** A worker with its own runtime and tiles needs about 250 MB, and 400 MB with a batch's large tiles. */
const WORKERS_PER_GB = 2;
const MOST_READERS = 8;
/** That many cores of WebAssembly use up what one reader prepares, even for the lightest network. */
const WASM_CORES_PER_READER = 4;

function countWorkers(): number {
  return Math.max(Math.min(countUsefulCores(), Math.floor(WORKERS_PER_GB * countGigabytes())), 1);
}

const lend = (network: Network): Borrowed =>
  async function run(inputs) {
    const { byteLength } = inputs[0].data.buffer;
    const outputs = await network.run(inputs);
    // The input's memory has come back to this thread, which has no use for it.
    const spent = takeBuffer(byteLength);
    const buffers = new Set([...outputs.values()].map(({ data }) => data.buffer));
    const movable = [...buffers].filter((buffer) => buffer instanceof ArrayBuffer);
    return transfer([outputs, spent], [...movable, spent]);
  };

interface Staffing {
  count: number;
  step: StepName;
  /** Without one, each worker runs the network itself. */
  findShared(file: string): Promise<Network | undefined>;
}

type Link = WorkerLink<PoolApi>;

function staffPool(request: JobRequest, { count, step, findShared }: Staffing): Pool {
  let file = pixelNetworkOf(request.model.card)?.file ?? '';
  let shared: Network | undefined;
  let backend: Backend = 'wasm';

  async function load(link: Link): Promise<Link> {
    const wanted = file;
    const network = await findShared(wanted);
    // Cores are left over where memory is short. Only the native runtime makes good use of them.
    const threads =
      (await chooseBackend(request.plan.settings.backend)) === 'native'
        ? Math.floor(countCores() / count)
        : 1;
    if (wanted === file) shared = network;
    backend = await link.call((api) =>
      api.load(request, wanted, network ? proxy(lend(network)) : threads),
    );
    return link;
  }

  const hire = (): Promise<Link> => load(linkWorker<PoolApi>(startWorker(poolWorker)));
  const first = hire();
  // The last worker's core is at first the job's own, and a camera's field is done without it.
  const hired = [
    first,
    ...range(1, count).map((at) => (at < countCores() - 1 ? hire() : first.then(hire))),
  ];
  // The job hears of a failure when it uses the pool.
  for (const worker of hired) worker.catch(() => {});

  return {
    backend: (): Backend => shared?.backend() ?? backend,
    // A worker with a network of its own is busy with one item. Any other also waits for the network.
    depth: () => (shared ? 2 * count + 1 : count),
    async open<Shared, Item, Result>(ground: Shared, other?: string) {
      file = other ?? file;
      const prepared = hired.map(async (worker) => {
        const link = other ? await load(await worker) : await worker;
        await link.call((api) => api.prepare(step, ground));
        return link;
      });
      for (const worker of prepared) worker.catch(() => {});
      await prepared[0];
      const lanes = new Lanes<Remote<PoolApi>>(count, (at) => ({
        call: async (work) => (await prepared[at]).call(work),
      }));
      return (item: Item) => lanes.callLeastBusy((api) => api.run(item) as Promise<Result>);
    },
  };
}

/** For an analysis' own step, with a worker for each core. The networks begin to load at once, while the job finds its tissue. */
export function startPool(request: JobRequest, loadNetwork: LoadNetwork): Pool {
  async function findShared(file: string): Promise<Network | undefined> {
    return isOnGpu(await chooseBackend(request.plan.settings.backend))
      ? loadNetwork(file)
      : undefined;
  }
  return staffPool(request, { count: countWorkers(), step: 'own', findShared });
}

/** Workers that read patches for an encoder, unless the job's own thread can keep up with it. */
export function startReaders(request: JobRequest, network: Network): Pool | undefined {
  const wanted =
    network.backend() === 'wasm'
      ? Math.floor(countUsefulCores() / WASM_CORES_PER_READER)
      : MOST_READERS;
  const count = Math.min(wanted, countWorkers());
  if (count < 2) return undefined;
  return staffPool(request, {
    count,
    step: 'encoding',
    findShared: async () => network,
  });
}

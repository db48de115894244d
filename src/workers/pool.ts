/** A worker for each core, each of which takes an item through all its stages. */

import { proxy, transfer } from 'comlink';
import type { JobRequest, Pool } from '../analyses/analysis';
import { pixelNetworkOf } from '../nn/model';
import {
  type Backend,
  chooseBackend,
  countUsefulCores,
  type LoadNetwork,
  type Network,
} from '../nn/network';
import { takeBuffer } from '../slide/spare-memory';
import { Lanes } from './lanes';
import type { Borrowed, PoolApi } from './pool.worker';
import { linkWorker } from './worker-link';

/** A worker with its own runtime and tiles needs about 250 MB. */
const WORKERS_PER_GB = 2;

function countWorkers(): number {
  const { deviceMemory: gigabytes = 4 } = navigator as { deviceMemory?: number };
  return Math.max(Math.min(countUsefulCores(), Math.floor(WORKERS_PER_GB * gigabytes)), 1);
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

/** The networks begin to load at once, while the job finds its tissue. */
export function startPool(
  request: JobRequest,
  loadNetwork: LoadNetwork,
  nativeAddress?: string,
): Pool {
  const lanes = new Lanes(countWorkers(), () =>
    linkWorker<PoolApi>(
      new Worker(new URL('./pool.worker.ts', import.meta.url), { type: 'module' }),
    ),
  );
  let shared: Network | undefined;
  const backend = (): Backend => shared?.backend() ?? 'wasm';

  async function load(): Promise<void> {
    const isOwn = !nativeAddress && (await chooseBackend(request.plan.settings.backend)) === 'wasm';
    if (!isOwn) shared = await loadNetwork(pixelNetworkOf(request.model.card)?.file ?? '');
    const findSource = (): string | Borrowed | undefined =>
      nativeAddress ?? (shared && proxy(lend(shared)));
    await lanes.callAll((api) => api.load(request, findSource()));
  }
  const loaded = load();
  // The job hears of a failure when it opens the pool.
  loaded.catch(() => {});

  return {
    backend,
    // A worker with a network of its own is busy with one item. Any other also waits for the network.
    depth: () => (shared ? 2 * lanes.count + 1 : lanes.count),
    async open<Shared, Item, Result>(ground: Shared) {
      await loaded;
      await lanes.callAll((api) => api.prepare(ground));
      return (item: Item) => lanes.callLeastBusy((api) => api.run(item) as Promise<Result>);
    },
  };
}

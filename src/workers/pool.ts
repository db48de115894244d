/** Workers that each take an item through all its stages. */

import { proxy, type Remote, transfer } from 'comlink';
import { range } from 'd3-array';
import { chooseBackend, countCores, countGigabytes, isOnGpu } from '#platform/machine';
import { startWorker } from '#platform/workers';
import type { JobRequest, Pool } from '../analyses/analysis';
import { pixelNetworkOf } from '../nn/model';
import type { Backend, LoadNetwork, Network } from '../nn/network';
import { countUsefulCores } from '../nn/threads';
import { once } from '../slide/once';
import { takeBuffer } from '../slide/spare-memory';
import { type Lane, Lanes } from './lanes';
import type { Borrowed, PoolApi, StepName } from './pool.worker';
import poolWorker from './pool.worker?worker&url';
import { linkWorker, type WorkerLink } from './worker-link';

/** A worker with its own runtime and tiles needs about 250 MB, and 350 MB with a batch's wide tiles. */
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

/** Gives a job its pool. The workers serve any number of jobs of one model, one after another. */
export type Staff = (request: JobRequest) => Pool;

interface Hand {
  link: WorkerLink<PoolApi>;
  /** The network that it was last told to load, and that load. */
  file?: string;
  loaded?: Promise<void>;
}

function hireStaff({ model, plan }: JobRequest, { count, step, findShared }: Staffing): Staff {
  const usualFile = pixelNetworkOf(model.card)?.file ?? '';
  const hands: Hand[] = [];
  let shared: Network | undefined;
  let backend: Backend = 'wasm';

  function hire(): Hand {
    const link = linkWorker<PoolApi>(startWorker(poolWorker));
    // The job hears of a failure when it uses the worker.
    link.call((api) => api.loadStep(model.card, step)).catch(() => {});
    return { link };
  }

  async function loadInto({ link, loaded: earlier }: Hand, file: string): Promise<void> {
    await earlier;
    const network = await findShared(file);
    // Cores are left over where memory is short. Only the native runtime makes good use of them.
    const threads =
      (await chooseBackend(plan.settings.backend)) === 'native'
        ? Math.floor(countCores() / count)
        : 1;
    backend = await link.call((api) =>
      api.load(model, file, plan.settings, network ? proxy(lend(network)) : threads),
    );
  }

  async function equip(at: number, file: string): Promise<Hand['link']> {
    hands[at] ??= hire();
    const hand = hands[at];
    if (hand.file !== file) Object.assign(hand, { file, loaded: loadInto(hand, file) });
    await hand.loaded;
    return hand.link;
  }

  /** A worker takes up a job with its first item, so a camera's field needs only one. */
  function openLane(
    at: number,
    file: string,
    request: JobRequest,
    ground: unknown,
  ): Lane<Remote<PoolApi>> {
    const prepare = once(async () => {
      const link = await equip(at, file);
      await link.call((api) => api.prepare(request, ground));
      return link;
    });
    return { call: async (work) => (await prepare()).call(work) };
  }

  hands.push(hire());
  return (request) => ({
    backend: (): Backend => shared?.backend() ?? backend,
    // A worker with a network of its own is busy with one item. Any other also waits for the network.
    depth: () => (shared ? 2 * count + 1 : count),
    warmUp() {
      for (const at of range(count)) equip(at, hands[at]?.file ?? usualFile).catch(() => {});
    },
    async open<Shared, Item, Result>(ground: Shared, file = usualFile) {
      [shared] = await Promise.all([findShared(file), equip(0, file)]);
      const lanes = new Lanes(count, (at) => openLane(at, file, request, ground));
      return (item: Item) => lanes.callLeastBusy((api) => api.run(item) as Promise<Result>);
    },
  });
}

/** For an analysis' own step, with a worker for each core. */
export function hireForStep(request: JobRequest, loadNetwork: LoadNetwork): Staff {
  async function findShared(file: string): Promise<Network | undefined> {
    return isOnGpu(await chooseBackend(request.plan.settings.backend))
      ? loadNetwork(file)
      : undefined;
  }
  return hireStaff(request, { count: countWorkers(), step: 'own', findShared });
}

/** Workers that read patches for an encoder, unless the job's own thread can keep up with it. */
export function startReaders(request: JobRequest, network: Network): Pool | undefined {
  const wanted =
    network.backend() === 'wasm'
      ? Math.floor(countUsefulCores() / WASM_CORES_PER_READER)
      : MOST_READERS;
  const count = Math.min(wanted, countWorkers());
  if (count < 2) return undefined;
  return hireStaff(request, { count, step: 'encoding', findShared: async () => network })(request);
}

import { type Remote, transfer } from 'comlink';
import { sum } from 'd3-array';
import { chooseBackend, countCores, isOnGpu } from '#platform/machine';
import { startWorker } from '#platform/workers';
import type { Model } from '../nn/model';
import type { Backend, BackendChoice, LoadNetwork, Manner, Network } from '../nn/network';
import { wasmPlan } from '../nn/threads';
import { openSource } from '../slide/byte-source';
import { blaming } from '../slide/file-error';
import { once } from '../slide/once';
import { recycle } from '../slide/spare-memory';
import { Lanes } from './lanes';
import type { NetworkApi } from './network.worker';
import networkWorker from './network.worker?worker&url';
import { linkWorker } from './worker-link';

type NetworkLanes = Lanes<Remote<NetworkApi>>;

/** Each lane has its own copy of the network. */
const MOST_COPIED_BYTES = 5e8;

/** With two, one has work while the other's tensors travel. */
async function countLanes(backend: Backend, { files }: Model): Promise<number> {
  if (backend === 'wasm') return wasmPlan().workers;
  if (isOnGpu(backend)) return 1;
  const sources = await Promise.all(Object.values(files).map(openSource));
  return sum(sources, ({ size }) => size) > MOST_COPIED_BYTES ? 1 : Math.min(countCores(), 2);
}

async function openLanes(
  model: Model,
  choice: BackendChoice,
): Promise<{ lanes: NetworkLanes; threads?: number }> {
  const backend = await chooseBackend(choice);
  const count = await countLanes(backend, model);
  return {
    lanes: new Lanes(count, () => linkWorker<NetworkApi>(startWorker(networkWorker))),
    threads: backend === 'native' ? Math.ceil(countCores() / count) : undefined,
  };
}

async function load(
  { lanes, threads }: Awaited<ReturnType<typeof openLanes>>,
  model: Model,
  name: string,
  manner: Manner,
): Promise<Network> {
  // Kept here, since a question to a worker would wait behind the runs in its queue.
  let [backend] = await lanes.callAll((api) => api.load(model, name, manner, threads));
  return {
    backend: () => backend,
    run: (inputs) =>
      blaming(name, async () => {
        const moved = transfer(
          inputs,
          inputs.map(({ data }) => data.buffer as ArrayBuffer),
        );
        const [outputs, used, spent] = await lanes.callLeastBusy((api) => api.run(name, moved));
        backend = used;
        if (inputs[0].dims.length === 4) recycle(spent);
        return outputs;
      }),
  };
}

/** Inference blocks its thread, so it gets workers of its own, and the caller works meanwhile. */
export function remoteNetworks(model: Model, manner: Manner): LoadNetwork {
  const openLanesOnce = once(() => openLanes(model, manner.backend));
  async function open(name: string): Promise<Network> {
    const lanes = await openLanesOnce();
    return blaming(name, () => load(lanes, model, name, manner));
  }
  const networks = new Map<string, Promise<Network>>();
  return (name) => {
    const network = networks.get(name) ?? open(name);
    networks.set(name, network);
    return network;
  };
}

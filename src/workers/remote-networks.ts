import { type Remote, transfer } from 'comlink';
import type { Model } from '../nn/model';
import { nativeNetworks } from '../nn/native/client';
import {
  type BackendChoice,
  chooseBackend,
  type LoadNetwork,
  type Network,
  wasmPlan,
} from '../nn/network';
import { blaming } from '../slide/file-error';
import { once } from '../slide/once';
import { recycle } from '../slide/spare-memory';
import { Lanes } from './lanes';
import type { NetworkApi } from './network.worker';
import { linkWorker } from './worker-link';

type NetworkLanes = Lanes<Remote<NetworkApi>>;

async function openLanes(choice: BackendChoice): Promise<NetworkLanes> {
  const count = (await chooseBackend(choice)) === 'wasm' ? wasmPlan().workers : 1;
  return new Lanes(count, () =>
    linkWorker<NetworkApi>(
      new Worker(new URL('./network.worker.ts', import.meta.url), { type: 'module' }),
    ),
  );
}

async function load(
  lanes: NetworkLanes,
  model: Model,
  name: string,
  choice: BackendChoice,
  isFast: boolean,
): Promise<Network> {
  // Kept here, since a question to a worker would wait behind the runs in its queue.
  let [backend] = await lanes.callAll((api) => api.load(model, name, choice, isFast));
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
export function remoteNetworks(
  model: Model,
  choice: BackendChoice,
  isFast = false,
  nativeAddress?: string,
): LoadNetwork {
  const openLanesOnce = once(() => openLanes(choice));
  const open: LoadNetwork = nativeAddress
    ? nativeNetworks(nativeAddress, model, isFast)
    : async (name) => {
        const lanes = await openLanesOnce();
        return blaming(name, () => load(lanes, model, name, choice, isFast));
      };
  const networks = new Map<string, Promise<Network>>();
  return (name) => {
    const network = networks.get(name) ?? open(name);
    networks.set(name, network);
    return network;
  };
}

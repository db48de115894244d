import { transfer } from 'comlink';
import { minIndex } from 'd3-array';
import type { Model } from '../nn/model';
import { nativeNetworks } from '../nn/native/client';
import {
  type BackendChoice,
  chooseBackend,
  type LoadNetwork,
  type Network,
  wasmPlan,
} from '../nn/network';
import { recycleInput } from '../nn/pixel-tensors';
import { blaming } from '../slide/file-error';
import { once } from '../slide/once';
import type { NetworkApi } from './network.worker';
import { linkWorker, type WorkerLink } from './worker-link';

interface Lane {
  link: WorkerLink<NetworkApi>;
  runsUnderWay: number;
}

async function openLanes(choice: BackendChoice): Promise<Lane[]> {
  const length = (await chooseBackend(choice)) === 'wasm' ? wasmPlan().workers : 1;
  return Array.from({ length }, () => ({
    link: linkWorker<NetworkApi>(
      new Worker(new URL('./network.worker.ts', import.meta.url), { type: 'module' }),
    ),
    runsUnderWay: 0,
  }));
}

async function load(
  lanes: Lane[],
  model: Model,
  name: string,
  choice: BackendChoice,
  isFast: boolean,
): Promise<Network> {
  const loaded = lanes.map(({ link }) => link.call((api) => api.load(model, name, choice, isFast)));
  // Kept here, since a question to a worker would wait behind the runs in its queue.
  let [backend] = await Promise.all(loaded);
  return {
    backend: () => backend,
    run: (inputs) =>
      blaming(name, async () => {
        const lane = lanes[minIndex(lanes, ({ runsUnderWay }) => runsUnderWay)];
        const moved = transfer(
          inputs,
          inputs.map(({ data }) => data.buffer as ArrayBuffer),
        );
        lane.runsUnderWay++;
        const [outputs, used, spent] = await lane.link
          .call((api) => api.run(name, moved))
          .finally(() => lane.runsUnderWay--);
        backend = used;
        if (inputs[0].dims.length === 4) recycleInput(spent);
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

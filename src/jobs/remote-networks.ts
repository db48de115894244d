import { transfer } from 'comlink';
import { type Model, sideFileOf } from '../nn/model';
import type { BackendChoice, LoadNetwork, Network } from '../nn/network';
import { blaming } from '../slide/file-error';
import type { NetworkApi } from './network.worker';
import { linkWorker } from './worker-link';

/** Inference blocks its thread, so it gets a worker of its own, and the caller works meanwhile. */
export function remoteNetworks({ files }: Model, choice: BackendChoice): LoadNetwork {
  const link = linkWorker<NetworkApi>(
    new Worker(new URL('./network.worker.ts', import.meta.url), { type: 'module' }),
  );
  const load: LoadNetwork = (name) =>
    blaming(name, async () => {
      const id = await link.call((api) => api.load(files[name], files[sideFileOf(name)], choice));
      // Kept here, since a question to the worker would wait behind the runs in its queue.
      let backend = await link.call((api) => api.backend(id));
      return {
        backend: () => backend,
        run: (inputs) =>
          blaming(name, async () => {
            const moved = transfer(
              inputs,
              inputs.map(({ data }) => data.buffer as ArrayBuffer),
            );
            const [outputs, used] = await link.call((api) => api.run(id, moved));
            backend = used;
            return outputs;
          }),
      };
    });
  const loaded = new Map<string, Promise<Network>>();
  return (name) => {
    const network = loaded.get(name) ?? load(name);
    loaded.set(name, network);
    return network;
  };
}

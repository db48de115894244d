import { expose, transfer } from 'comlink';
import type { Backend, BackendChoice, Feed, Network, Tensors } from '../nn/network';
import { openNetwork, readOnnx } from '../nn/runtime';
import type { FileRef } from '../slide/byte-source';

const networks: Record<string, Network> = Object.create(null);

/** The runtime takes one call at a time, across all its sessions. */
let queue: Promise<unknown> = Promise.resolve();
function inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
  const result = queue.then(work);
  queue = result.catch(() => {});
  return result;
}

const api = {
  async load(
    name: string,
    file: FileRef,
    sideFile: FileRef | undefined,
    choice: BackendChoice,
  ): Promise<Backend> {
    const model = await readOnnx(file, sideFile);
    networks[name] = await inTurn(() => openNetwork(model, choice));
    return networks[name].backend();
  },

  /** The first input's memory goes back with the result. */
  async run(name: string, inputs: Feed[]): Promise<[Tensors, Backend, spent: ArrayBuffer]> {
    const outputs = await inTurn(() => networks[name].run(inputs));
    const [spent, ...buffers] = [inputs[0], ...outputs.values()].map(
      ({ data }) => data.buffer as ArrayBuffer,
    );
    return transfer([outputs, networks[name].backend(), spent], [spent, ...buffers]);
  },
};

export type NetworkApi = typeof api;
expose(api);

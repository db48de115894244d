import { transfer } from 'comlink';
import { answerCalls } from '#platform/workers';
import { oneAtATime } from '../analyses/scheduling';
import type { Model } from '../nn/model';
import type { Backend, Feed, Manner, Network, Tensors } from '../nn/network';
import { openNetworkOf } from '../nn/runtime';

const networks: Record<string, Network> = Object.create(null);

/** The runtime takes one call at a time, across all its sessions. */
const inTurn = oneAtATime();

const api = {
  async load(model: Model, name: string, manner: Manner, threads?: number): Promise<Backend> {
    networks[name] = await inTurn(() => openNetworkOf(model, name, manner, threads));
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
answerCalls(api);

import { expose, transfer } from 'comlink';
import type { JobRequest } from '../analyses/analysis';
import { findAnalysis } from '../analyses/registry';
import { oneAtATime } from '../analyses/scheduling';
import { nativeNetworks } from '../nn/native/client';
import type { Feed, Network, Tensors } from '../nn/network';
import { blaming } from '../slide/file-error';
import { recycle } from '../slide/spare-memory';

/** A network elsewhere, which all workers of the pool share. It hands back the first input's memory too. */
export type Borrowed = (inputs: Feed[]) => Promise<[Tensors, spent: ArrayBuffer]>;

let request: JobRequest;
let network: Network;
let step: (item: never) => Promise<unknown>;

const STEPS = {
  own: () => findAnalysis(request.model.card).loadStep?.(),
  encoding: async () => (await import('../analyses/bags/step')).prepareEncoding,
};

export type StepName = keyof typeof STEPS;

/** With one thread: the pool has a worker for each core, and none waits for another. */
async function openOwn(file: string): Promise<Network> {
  const { openNetwork, readNetworkOf } = await import('../nn/runtime');
  const files = await readNetworkOf(request.model, file, Boolean(request.plan.settings.isFast));
  const own = await openNetwork(files, 'wasm', 1);
  const inTurn = oneAtATime();
  async function run(inputs: Feed[]): Promise<Tensors> {
    const outputs = await inTurn(() => own.run(inputs));
    recycle(inputs[0].data.buffer);
    return outputs;
  }
  return { ...own, run };
}

const borrow = (run: Borrowed): Network => ({
  backend: () => 'webgpu',
  async run(inputs) {
    const buffers = inputs.map(({ data }) => data.buffer as ArrayBuffer);
    const [outputs, spent] = await run(transfer(inputs, buffers));
    recycle(spent);
    return outputs;
  },
});

const api = {
  /** `source` is the native back end's address or a shared network. Without one, it runs WebAssembly itself. */
  async load(given: JobRequest, file: string, source?: string | Borrowed): Promise<void> {
    request = given;
    const { model, plan } = request;
    if (typeof source === 'string')
      network = await nativeNetworks(source, model, plan.settings.isFast)(file);
    else network = source ? borrow(source) : await blaming(file, () => openOwn(file));
  },

  async prepare(name: StepName, shared: unknown): Promise<void> {
    const prepareStep = await STEPS[name]();
    if (prepareStep) step = await prepareStep(request as never, network, shared as never);
  },

  run: (item: unknown): Promise<unknown> => step(item as never),
};

export type PoolApi = typeof api;
expose(api);

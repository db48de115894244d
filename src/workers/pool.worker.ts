import { expose, transfer } from 'comlink';
import type { JobRequest } from '../analyses/analysis';
import { findAnalysis } from '../analyses/registry';
import { oneAtATime } from '../analyses/scheduling';
import { pixelNetworkOf } from '../nn/model';
import { nativeNetworks } from '../nn/native/client';
import type { Network, Tensors } from '../nn/network';
import { recycleInput } from '../nn/pixel-tensors';
import { blaming } from '../slide/file-error';

/** A network elsewhere, which all workers of the pool share. */
export type Borrowed = Network['run'];

let request: JobRequest;
let network: Network;
let step: (item: never) => Promise<unknown>;

/** With one thread: the pool has a worker for each core, and none waits for another. */
async function openOwn(file: string): Promise<Network> {
  const { openNetwork, readNetworkOf } = await import('../nn/runtime');
  const files = await readNetworkOf(request.model, file, Boolean(request.plan.settings.isFast));
  const own = await openNetwork(files, 'wasm', 1);
  const inTurn = oneAtATime();
  async function run(...[inputs]: Parameters<Network['run']>): Promise<Tensors> {
    const outputs = await inTurn(() => own.run(inputs));
    recycleInput(inputs[0].data.buffer as ArrayBuffer);
    return outputs;
  }
  return { ...own, run };
}

const borrow = (run: Borrowed): Network => ({
  backend: () => 'webgpu',
  run: (inputs) =>
    run(
      transfer(
        inputs,
        inputs.map(({ data }) => data.buffer as ArrayBuffer),
      ),
    ),
});

const api = {
  /** `source` is the native back end's address or a shared network. Without one, it runs WebAssembly itself. */
  async load(given: JobRequest, source?: string | Borrowed): Promise<void> {
    request = given;
    const { model, plan } = request;
    const file = pixelNetworkOf(model.card)?.file ?? '';
    if (typeof source === 'string')
      network = await nativeNetworks(source, model, plan.settings.isFast)(file);
    else network = source ? borrow(source) : await blaming(file, () => openOwn(file));
  },

  async prepare(shared: unknown): Promise<void> {
    const prepareStep = await findAnalysis(request.model.card).loadStep?.();
    if (prepareStep) step = await prepareStep(request, network, shared as never);
  },

  run: (item: unknown): Promise<unknown> => step(item as never),
};

export type PoolApi = typeof api;
expose(api);

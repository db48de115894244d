import { transfer } from 'comlink';
import { answerCalls } from '#platform/workers';
import type { JobRequest } from '../analyses/analysis';
import { findAnalysis } from '../analyses/registry';
import { oneAtATime } from '../analyses/scheduling';
import type { Backend, Feed, Network, Tensors } from '../nn/network';
import { blaming } from '../slide/file-error';
import { recycle } from '../slide/spare-memory';

/** A network elsewhere, which all workers of the pool share. It hands back the first input's memory too. */
export type Borrowed = (inputs: Feed[]) => Promise<[Tensors, spent: ArrayBuffer]>;

let request: JobRequest;
let network: Network;
let loadedFile: string | undefined;
let step: (item: never) => Promise<unknown>;

const STEPS = {
  own: () => findAnalysis(request.model.card).loadStep?.(),
  encoding: async () => (await import('../analyses/bags/step')).prepareEncoding,
};

export type StepName = keyof typeof STEPS;

/** The pool has a worker for each core, and none waits for another. */
async function openOwn(file: string, threads: number): Promise<Network> {
  const { openNetworkOf } = await import('../nn/runtime');
  const own = await openNetworkOf(request.model, file, request.plan.settings, threads);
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
  /** `source` is a shared network, or the number of threads for one of its own. */
  async load(given: JobRequest, file: string, source: Borrowed | number): Promise<Backend> {
    if (file === loadedFile) return network.backend();
    if (loadedFile) await network.release?.();
    [request, loadedFile] = [given, file];
    network =
      typeof source === 'number'
        ? await blaming(file, () => openOwn(file, source))
        : borrow(source);
    return network.backend();
  },

  async prepare(name: StepName, shared: unknown): Promise<void> {
    const prepareStep = await STEPS[name]();
    if (prepareStep) step = await prepareStep(request as never, network, shared as never);
  },

  run: (item: unknown): Promise<unknown> => step(item as never),
};

export type PoolApi = typeof api;
answerCalls(api);

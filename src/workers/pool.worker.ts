import { transfer } from 'comlink';
import { answerCalls } from '#platform/workers';
import type { JobRequest } from '../analyses/analysis';
import { findAnalysis } from '../analyses/registry';
import { oneAtATime } from '../analyses/scheduling';
import type { Model } from '../nn/model';
import type { ModelCard } from '../nn/model-card';
import type { Backend, Feed, Manner, Network, Tensors } from '../nn/network';
import { blaming } from '../slide/file-error';
import { recycle } from '../slide/spare-memory';

/** A network elsewhere, which all workers of the pool share. It hands back the first input's memory too. */
export type Borrowed = (inputs: Feed[]) => Promise<[Tensors, spent: ArrayBuffer]>;

let loadingStep: ReturnType<(typeof STEPS)[StepName]>;
let network: Network | undefined;
let step: (item: never) => Promise<unknown>;

const STEPS = {
  own: (card: ModelCard) => findAnalysis(card).loadStep?.(),
  encoding: async () => (await import('../analyses/bags/step')).prepareEncoding,
};

export type StepName = keyof typeof STEPS;

/** The pool has a worker for each core, and none waits for another. */
async function openOwn(
  model: Model,
  file: string,
  manner: Manner,
  threads: number,
): Promise<Network> {
  const { openNetworkOf } = await import('../nn/runtime');
  const own = await openNetworkOf(model, file, manner, threads);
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
  async loadStep(card: ModelCard, name: StepName): Promise<void> {
    loadingStep = STEPS[name](card);
    await loadingStep;
  },

  /** `source` is a shared network, or the number of threads for one of its own. */
  async load(
    model: Model,
    file: string,
    manner: Manner,
    source: Borrowed | number,
  ): Promise<Backend> {
    await network?.release?.();
    network =
      typeof source === 'number'
        ? await blaming(file, () => openOwn(model, file, manner, source))
        : borrow(source);
    return network.backend();
  },

  async prepare(request: JobRequest, shared: unknown): Promise<void> {
    const prepareStep = await loadingStep;
    if (prepareStep && network)
      step = await prepareStep(request as never, network, shared as never);
  },

  run: (item: unknown): Promise<unknown> => step(item as never),
};

export type PoolApi = typeof api;
answerCalls(api);

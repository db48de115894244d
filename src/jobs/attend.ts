import { explain, patchTable } from '../mil/attention';
import { type Bag, Head } from '../mil/head';
import { readStateDict } from '../nn/checkpoints/state-dict';
import { isOnnx, type Model } from '../nn/model';
import type { MilCard } from '../nn/model-card';
import { type BackendChoice, type LoadNetwork, type Network, wasmPlan } from '../nn/network';
import type { Box } from '../slide/box';
import { openSource, readBytes } from '../slide/byte-source';
import { blaming } from '../slide/file-error';
import type { JobUpdate } from './job';

/** A model's head, be it an ONNX file or a checkpoint. */
export interface Attender {
  /** Throws, before any long work, if the head cannot take such a bag. */
  check(positions: Bag['positions'], count: number, width: number, source: string): Promise<void>;
  attend(
    bag: Bag,
    patches: Box[],
  ): Promise<Required<Pick<JobUpdate, 'replace' | 'prediction' | 'backend' | 'normalisation'>>>;
  /** Whether it is quick enough to run on every block, for a first look. */
  hasPreview: boolean;
}

/** The graph runs once, so `auto` gains nothing from a GPU whose result must first be checked. */
async function compile(head: Head, bag: Bag, choice: BackendChoice): Promise<Network> {
  const { openNetwork } = await import('../nn/runtime');
  const { workers, threadsEach } = wasmPlan();
  const threads = crossOriginIsolated ? workers * threadsEach : 1;
  return openNetwork(
    { graph: head.toOnnx(bag), externalData: [] },
    choice === 'webgpu' ? choice : 'wasm',
    threads,
  );
}

export async function loadAttender(
  { card, files }: Model<MilCard>,
  choice: BackendChoice,
  loadNetwork: LoadNetwork,
): Promise<Attender> {
  const { file } = card.head;
  const head = await blaming(file, async () => {
    const isGraph = isOnnx(await (await openSource(files[file])).read(0, 16));
    const checkpoint = isGraph
      ? null
      : new Head(readStateDict(await readBytes(files[file])), card.head);
    checkpoint?.verify();
    return checkpoint;
  });
  const normalisation = head?.architecture.attendsByWeights ? 'none' : 'softmax';
  return {
    hasPreview: head === null,
    check: (...bag) => blaming(file, async () => head?.check(...bag)),
    attend: (bag, patches) =>
      blaming(file, async () => {
        const network = await (head ? compile(head, bag, choice) : loadNetwork(file));
        const { prediction, columns } = explain(
          await network.run([bag.features]),
          patches.length,
          card.classes,
          normalisation,
        );
        return {
          replace: patchTable(patches, columns),
          prediction,
          backend: network.backend(),
          normalisation,
        };
      }),
  };
}

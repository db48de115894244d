import type * as Runtime from 'onnxruntime-web';
import wasmGlue from 'onnxruntime-web/ort-wasm-simd-threaded.mjs?url';
import wasmBinary from 'onnxruntime-web/ort-wasm-simd-threaded.wasm?url';
import { int8FileOf, pixelNetworkOf, sideFileOf, takesWinograd } from '../../nn/model';
import type { NativeSource } from '../../nn/session';
import { withWinograd } from '../../nn/winograd';
import { readBytes } from '../../slide/byte-source';
import { messageOf } from '../../slide/file-error';
import type { Bytes } from '../../slide/file-ref';
import { withoutInterruption } from './interruption';
import { getProvider, type Provider, sumsBytesFast } from './machine';
import { loadNativeRuntime } from './packages';

const LEAST_WINOGRAD_CHANNELS = 128;

export async function importRuntime(): Promise<typeof Runtime> {
  const runtime = await import('onnxruntime-web');
  runtime.env.wasm.wasmPaths = { mjs: wasmGlue, wasm: wasmBinary };
  return runtime;
}

export const hasHalfPrecision = async (): Promise<boolean> => false;

async function findGraph(
  source: NativeSource,
): Promise<{ graph: Bytes | string; hasSevenBits?: boolean }> {
  if (source instanceof Uint8Array) return { graph: source };
  const { model, name, isFast } = source;
  const { card, files } = model;
  const isRewritten = takesWinograd(card) && getProvider() === 'cpu';
  const twin =
    isFast && (!isRewritten || sumsBytesFast('native')) ? int8FileOf(card, name) : undefined;
  if (twin && files[twin])
    return {
      graph: await readBytes(files[twin]),
      hasSevenBits: 'int8Bits' in card && card.int8Bits === 7,
    };
  const network = pixelNetworkOf(card);
  const built = network?.file === name && network.build ? network : undefined;
  if (built || files[sideFileOf(name)])
    return { graph: await (await import('./graph-files')).layOutOnDisk(model, name, built) };
  const graph = await readBytes(files[name]);
  return { graph: isRewritten ? withWinograd(graph, LEAST_WINOGRAD_CHANNELS) : graph };
}

export async function openNative(
  source: NativeSource,
  threads: number,
): Promise<[typeof Runtime, Runtime.InferenceSession]> {
  const { graph, hasSevenBits } = await findGraph(source);
  return withoutInterruption(async () => {
    const runtime = loadNativeRuntime() as typeof Runtime;
    const create = (provider: Provider): Promise<Runtime.InferenceSession> =>
      runtime.InferenceSession.create(graph as Bytes, {
        executionProviders: [provider],
        intraOpNumThreads: threads,
        logSeverityLevel: 4,
        // It plans a second block of memory for each size of tile, and gains no time.
        enableMemPattern: false,
        extra: {
          session: {
            // A thread that spins would take its core from the reading of tiles.
            intra_op: { allow_spinning: '0' },
            // Without VNNI, the faster sums overflow on weights of 8 bits, and a third of the nuclei are lost.
            x64quantprecision: hasSevenBits ? '0' : '1',
          },
        },
      });
    const session = await create(getProvider() ?? 'cpu').catch((error) => {
      if (getProvider() !== 'cuda') throw error;
      process.stderr.write(
        `warning: the GPU was not used for this network: ${messageOf(error).split('\n')[0]}\n`,
      );
      return create('cpu');
    });
    const run = session.run.bind(session);
    const release = session.release.bind(session);
    session.run = (feeds) => withoutInterruption(() => run(feeds));
    session.release = () => withoutInterruption(release);
    return [runtime, session];
  });
}

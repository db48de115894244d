/** One thread of the native back end. A run blocks it, so the command's own thread stays free to move tensors. */

import { closeSync, fstatSync, openSync, readSync, writeFileSync, writeSync } from 'node:fs';
import { basename } from 'node:path';
import { parentPort, workerData } from 'node:worker_threads';
import { expose } from 'comlink';
import nodeEndpoint from 'comlink/dist/esm/node-adapter.mjs';
import { InferenceSession, Tensor } from 'onnxruntime-node';
import { readStateDict } from '../nn/checkpoints/state-dict';
import { nameFeeds, takesOnePatch } from '../nn/feeds';
import type { NativeSession, NativeSpec } from '../nn/native/client';
import { packFrame, unpackFrame } from '../nn/native/frames';
import type { Feed, Network, Tensors } from '../nn/network';
import { buildNetwork } from '../nn/networks/build-network';
import { prepareOutliner } from '../nuclei/outliner';
import { recycle } from '../slide/spare-memory';

const MOST_READ_AT_ONCE = 2 ** 30;
/** Smaller constants stay in the graph. Larger ones begin on a page, so that they can be mapped. */
const PAGE_BYTES = 4096;

const HOSTED = { outlining: prepareOutliner };

const networks = new Map<string, Network>();
const hosted = new Map<string, (item: never) => Promise<unknown>>();

/** `readFileSync` stops at 2 GB. */
function readLargeFile(path: string): Uint8Array {
  const file = openSync(path, 'r');
  const bytes = new Uint8Array(fstatSync(file).size);
  for (let at = 0, read = 1; at < bytes.length && read > 0; at += read)
    read = readSync(file, bytes.subarray(at, at + MOST_READ_AT_ONCE));
  closeSync(file);
  return bytes;
}

async function createSession(
  path: string,
  threads: number,
  hasSevenBits: boolean,
): Promise<[InferenceSession, provider: string]> {
  const create = async (provider: string): Promise<[InferenceSession, string]> => [
    await InferenceSession.create(path, {
      executionProviders: [provider],
      intraOpNumThreads: threads,
      logSeverityLevel: 4,
      extra: {
        session: {
          // A thread that spins would take its core from the page's reading.
          intra_op: { allow_spinning: '0' },
          // Without VNNI, the faster sums overflow on weights of 8 bits, and a third of the nuclei are lost.
          x64quantprecision: hasSevenBits ? '0' : '1',
        },
      },
    }),
    provider,
  ];
  return workerData.hasCuda ? create('cuda').catch(() => create('cpu')) : create('cpu');
}

function readOutput(
  name: string,
  { type, data, dims }: Tensor,
): { data: Float32Array; dims: readonly number[] } {
  // Node gives the bits of half-precision numbers, which would pass for whole ones.
  if (type === 'float16' || type === 'string')
    throw new Error(`its output "${name}" holds neither single-precision nor whole numbers.`);
  return { data: data as Float32Array, dims };
}

async function runSession(session: InferenceSession, inputs: Feed[]): Promise<Tensors> {
  const feeds = nameFeeds(session.inputMetadata, inputs, (data, dims) => new Tensor(data, dims));
  const outputs = await session.run(feeds);
  recycle(inputs[0].data.buffer);
  return new Map(session.outputNames.map((name) => [name, readOutput(name, outputs[name])]));
}

const api = {
  /** Writes the graph of a state dict beside it, and returns its path. */
  build(path: string, { recipe, side }: NonNullable<NativeSpec['build']>): string {
    const apart = openSync(`${path}.weights`, 'w');
    let end = 0;
    const graph = buildNetwork(readStateDict(readLargeFile(path)), recipe, side, (bytes) => {
      if (bytes.length < PAGE_BYTES) return undefined;
      const offset = end;
      writeSync(apart, bytes, 0, bytes.length, offset);
      end += Math.ceil(bytes.length / PAGE_BYTES) * PAGE_BYTES;
      return { location: `${basename(path)}.weights`, offset };
    });
    closeSync(apart);
    writeFileSync(`${path}.onnx`, graph);
    return `${path}.onnx`;
  },

  async open(
    key: string,
    path: string,
    threads: number,
    hasSevenBits: boolean,
  ): Promise<NativeSession> {
    const [session, provider] = await createSession(path, threads, hasSevenBits);
    networks.set(key, { backend: () => 'native', run: (inputs) => runSession(session, inputs) });
    return { provider, takesOnePatch: takesOnePatch(session.inputMetadata) };
  },

  async run(key: string, frame: ArrayBuffer): Promise<Uint8Array[]> {
    return packFrame(await networks.get(key)?.run(unpackFrame(frame)));
  },

  /** A batch is at one slide at a time, so this takes the place of the last slide's work. */
  host(key: string, frame: ArrayBuffer): void {
    const { work, setting } = unpackFrame<{ work: keyof typeof HOSTED; setting: never }>(frame);
    hosted.set(key, HOSTED[work](setting, networks.get(key) as Network));
  },

  async work(key: string, frame: ArrayBuffer): Promise<Uint8Array[]> {
    return packFrame(await hosted.get(key)?.(unpackFrame<never>(frame)));
  },
};

export type NativeApi = typeof api;
if (parentPort) expose(api, nodeEndpoint(parentPort));

/** One thread of the native back end. A run blocks it, so the command's own thread stays free to move tensors. */

import { closeSync, fstatSync, openSync, readSync, writeFileSync, writeSync } from 'node:fs';
import { basename } from 'node:path';
import { parentPort, workerData } from 'node:worker_threads';
import { expose, transfer } from 'comlink';
import nodeEndpoint from 'comlink/dist/esm/node-adapter.mjs';
import { InferenceSession, Tensor } from 'onnxruntime-node';
import { readStateDict } from '../nn/checkpoints/state-dict';
import type { NativeSession, NativeSpec } from '../nn/native/client';
import { packTensors, unpackTensors } from '../nn/native/frames';
import type { Feed } from '../nn/network';
import { buildNetwork } from '../nn/networks/build-network';

const MOST_READ_AT_ONCE = 2 ** 30;
/** Smaller constants stay in the graph. Larger ones begin on a page, so that they can be mapped. */
const PAGE_BYTES = 4096;

const sessions = new Map<string, InferenceSession>();

/** `readFileSync` stops at 2 GB. */
function readLargeFile(path: string): Uint8Array {
  const file = openSync(path, 'r');
  const bytes = new Uint8Array(fstatSync(file).size);
  for (let at = 0, read = 1; at < bytes.length && read > 0; at += read)
    read = readSync(file, bytes.subarray(at, at + MOST_READ_AT_ONCE));
  closeSync(file);
  return bytes;
}

async function createSession(path: string): Promise<[InferenceSession, provider: string]> {
  const create = async (provider: string): Promise<[InferenceSession, string]> => [
    await InferenceSession.create(path, {
      executionProviders: [provider],
      intraOpNumThreads: workerData.threads,
      logSeverityLevel: 4,
      extra: {
        session: {
          // A thread that spins would take its core from the page's outlining.
          intra_op: { allow_spinning: '0' },
          // Without VNNI, the faster 8-bit sums overflow, and a third of the nuclei are lost.
          x64quantprecision: '1',
        },
      },
    }),
    provider,
  ];
  return workerData.hasCuda ? create('cuda').catch(() => create('cpu')) : create('cpu');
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

  async open(key: string, path: string): Promise<NativeSession> {
    const [session, provider] = await createSession(path);
    sessions.set(key, session);
    const [first] = session.inputMetadata;
    return {
      provider,
      takesOnePatch: first?.isTensor && first.shape.length === 4 && first.shape[0] === 1,
    };
  },

  async run(key: string, packed: ArrayBuffer): Promise<Uint8Array> {
    const session = sessions.get(key) as InferenceSession;
    const feeds = unpackTensors(packed).map(([, { data, dims }], index) => {
      const input = session.inputMetadata[index];
      // Heads are often exported with a batch axis before the bag.
      const hasBatchAxis = input.isTensor && input.shape.length === dims.length + 1;
      return [input.name, new Tensor(data as Float32Array, hasBatchAxis ? [1, ...dims] : dims)];
    });
    const outputs = await session.run(Object.fromEntries(feeds));
    const bytes = packTensors(session.outputNames.map((name) => [name, outputs[name] as Feed]));
    return transfer(bytes, [bytes.buffer]);
  },
};

export type NativeApi = typeof api;
if (parentPort) expose(api, nodeEndpoint(parentPort));

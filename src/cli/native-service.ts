/** Runs networks with `onnxruntime-node` for the batch command's own page, which alone is told the address. */

import { randomUUID } from 'node:crypto';
import { createWriteStream, existsSync } from 'node:fs';
import { mkdir, mkdtemp, readdir, rm, stat } from 'node:fs/promises';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { availableParallelism, tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { type Remote, transfer } from 'comlink';
import type { NativeSession, NativeSpec } from '../nn/native/client';
import { packFrame, unpackFrame } from '../nn/native/frames';
import { messageOf } from '../slide/file-error';
import { once } from '../slide/once';
import { Lanes } from '../workers/lanes';
import type { NativeApi } from './native-thread';
import { startThread, type Thread } from './node-thread';

/** A browser has no more requests than this under way to one server. */
const MOST_HOSTS = 6;
/** Of all copies of a network together. */
const MOST_WEIGHT_BYTES = 2 ** 31;

const hasNvidia = (): boolean => existsSync('/dev/nvidiactl');

const startNetworkThread = (): Thread<NativeApi> =>
  startThread('native-thread.js', {
    workerData: { hasCuda: hasNvidia() },
    // Room for all of a tile's outlines, which then die young and cost nothing to collect.
    resourceLimits: { maxYoungGenerationSizeMb: 144 },
  });

/** Each thread has its own copy of the network. With two, one has work while the other's tensors travel. */
function countThreads({ isHost }: NativeSpec, weightBytes: number): number {
  const wanted = isHost ? MOST_HOSTS : 2;
  const affordable = Math.floor(MOST_WEIGHT_BYTES / weightBytes);
  return Math.max(Math.min(wanted, affordable, availableParallelism()), 1);
}

async function readBody(request: IncomingMessage): Promise<ArrayBuffer> {
  const bytes = new Uint8Array(Number(request.headers['content-length']));
  let at = 0;
  for await (const piece of request) {
    bytes.set(piece, at);
    at += piece.length;
  }
  return bytes.buffer;
}

async function weighFolder(folder: string): Promise<number> {
  const stats = await Promise.all((await readdir(folder)).map((name) => stat(join(folder, name))));
  return stats.reduce((total, { size }) => total + size, 0);
}

interface OpenNetwork {
  session: NativeSession;
  lanes: Lanes<Remote<NativeApi>>;
}

export class NativeService {
  /** Nothing lists it, so no other page or program can find it. */
  readonly path = `/native/${randomUUID()}/`;
  /** `cpu` or `cuda`, once a network has been opened. */
  provider?: string;
  private readonly threads: Thread<NativeApi>[] = [];
  private readonly networks = new Map<string, OpenNetwork>();
  private readonly folders = new Map<string, string>();
  private readonly makeRoot = once(() => mkdtemp(join(tmpdir(), 'coverslip-')));

  private async findFile(key: string, name: string): Promise<string> {
    const folder = this.folders.get(key) ?? join(await this.makeRoot(), randomUUID());
    this.folders.set(key, folder);
    await mkdir(folder, { recursive: true });
    return join(folder, basename(name));
  }

  private async open(key: string, spec: NativeSpec): Promise<NativeSession> {
    const { file, build, hasSevenBits } = spec;
    const stored = await this.findFile(key, file);
    const count = countThreads(spec, await weighFolder(dirname(stored)));
    while (this.threads.length < count) this.threads.push(startNetworkThread());
    const lanes = new Lanes(count, (at) => this.threads[at]);
    const path = build ? await lanes.callLeastBusy((api) => api.build(stored, build)) : stored;
    const cores = Math.ceil(availableParallelism() / count);
    const [session] = await lanes.callAll((api) => api.open(key, path, cores, hasSevenBits));
    this.networks.set(key, { session, lanes });
    this.provider = session.provider;
    return session;
  }

  private async answer(request: IncomingMessage): Promise<Uint8Array[]> {
    const [key, action, name = ''] = (request.url ?? '')
      .slice(this.path.length)
      .split('/')
      .map(decodeURIComponent);
    if (action === 'store') {
      await pipeline(request, createWriteStream(await this.findFile(key, name)));
      return [];
    }
    const network = this.networks.get(key);
    if (action === 'find') return packFrame(network?.session ?? null);
    const frame = await readBody(request);
    if (action === 'open') return packFrame(await this.open(key, unpackFrame(frame)));
    if (network && action === 'host')
      return packFrame(await network.lanes.callAll((api) => api.host(key, frame)));
    if (network && (action === 'run' || action === 'work'))
      return network.lanes.callLeastBusy((api) => api[action](key, transfer(frame, [frame])));
    throw new Error('the native back end has no such network.');
  }

  /** Returns whether the request was one of its own. */
  handle(request: IncomingMessage, response: ServerResponse): boolean {
    if (request.method !== 'POST' || !request.url?.startsWith(this.path)) return false;
    this.answer(request).then(
      (parts) => response.end(Buffer.concat(parts)),
      (error) => response.writeHead(500).end(messageOf(error)),
    );
    return true;
  }

  async close(): Promise<void> {
    await Promise.all(this.threads.map(({ end }) => end()));
    if (this.folders.size > 0) await rm(await this.makeRoot(), { recursive: true, force: true });
  }
}

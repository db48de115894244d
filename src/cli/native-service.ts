/** Runs networks with `onnxruntime-node` for the batch command's own page, which alone is told the address. */

import { randomUUID } from 'node:crypto';
import { createWriteStream, existsSync } from 'node:fs';
import { mkdir, mkdtemp, rm } from 'node:fs/promises';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { createRequire } from 'node:module';
import { availableParallelism, tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { json } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { Worker } from 'node:worker_threads';
import { type Remote, transfer, wrap } from 'comlink';
import nodeEndpoint from 'comlink/dist/esm/node-adapter.mjs';
import type { NativeSession, NativeSpec } from '../nn/native/client';
import { messageOf } from '../slide/file-error';
import { once } from '../slide/once';
import { type GuardedCalls, guardCalls } from '../workers/guarded-calls';
import type { NativeApi } from './native-thread';

/** With two, one has work while the other's tensors travel. */
const LANES = 2;

/** The package is optional, and may also be there without a build for this machine. */
export function hasNativeRuntime(): boolean {
  try {
    return Boolean(createRequire(import.meta.url)('onnxruntime-node'));
  } catch {
    return false;
  }
}

export const hasNvidia = (): boolean => existsSync('/dev/nvidiactl');

interface Lane {
  worker: Worker;
  call: GuardedCalls<Remote<NativeApi>>['call'];
  runsUnderWay: number;
}

function startLane(threads: number): Lane {
  const worker = new Worker(new URL('native-thread.js', import.meta.url), {
    workerData: { threads, hasCuda: hasNvidia() },
  });
  const { call, fail } = guardCalls(wrap<NativeApi>(nodeEndpoint(worker)));
  worker.on('error', fail);
  return { worker, call, runsUnderWay: 0 };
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

export class NativeService {
  /** Nothing lists it, so no other page or program can find it. */
  readonly path = `/native/${randomUUID()}/`;
  /** `cpu` or `cuda`, once a network has been opened. */
  provider?: string;
  private readonly lanes: Lane[] = [];
  private readonly sessions = new Map<string, NativeSession>();
  private readonly folders = new Map<string, string>();
  private readonly makeRoot = once(() => mkdtemp(join(tmpdir(), 'coverslip-')));

  private async findFile(key: string, name: string): Promise<string> {
    const folder = this.folders.get(key) ?? join(await this.makeRoot(), randomUUID());
    this.folders.set(key, folder);
    await mkdir(folder, { recursive: true });
    return join(folder, basename(name));
  }

  private async open(key: string, { file, build }: NativeSpec): Promise<NativeSession> {
    const cores = availableParallelism();
    while (this.lanes.length < Math.min(LANES, cores))
      this.lanes.push(startLane(Math.ceil(cores / LANES)));
    const stored = await this.findFile(key, file);
    const path = build ? await this.lanes[0].call((api) => api.build(stored, build)) : stored;
    const [session] = await Promise.all(
      this.lanes.map((lane) => lane.call((api) => api.open(key, path))),
    );
    this.sessions.set(key, session);
    this.provider = session.provider;
    return session;
  }

  private run(key: string, packed: ArrayBuffer): Promise<Uint8Array> {
    const [lane] = this.lanes.toSorted((a, b) => a.runsUnderWay - b.runsUnderWay);
    lane.runsUnderWay++;
    return lane
      .call((api) => api.run(key, transfer(packed, [packed])))
      .finally(() => lane.runsUnderWay--);
  }

  private async answer(request: IncomingMessage): Promise<string | Uint8Array> {
    const [key, action, name = ''] = (request.url ?? '')
      .slice(this.path.length)
      .split('/')
      .map(decodeURIComponent);
    if (action === 'find') return JSON.stringify(this.sessions.get(key) ?? null);
    if (action === 'open')
      return JSON.stringify(await this.open(key, (await json(request)) as NativeSpec));
    if (action === 'run' && this.sessions.has(key)) return this.run(key, await readBody(request));
    if (action !== 'store') throw new Error('the native back end has no such network.');
    await pipeline(request, createWriteStream(await this.findFile(key, name)));
    return '';
  }

  /** Returns whether the request was one of its own. */
  handle(request: IncomingMessage, response: ServerResponse): boolean {
    if (request.method !== 'POST' || !request.url?.startsWith(this.path)) return false;
    this.answer(request).then(
      (body) => response.end(body),
      (error) => response.writeHead(500).end(messageOf(error)),
    );
    return true;
  }

  async close(): Promise<void> {
    await Promise.all(this.lanes.map(({ worker }) => worker.terminate()));
    if (this.folders.size > 0) await rm(await this.makeRoot(), { recursive: true, force: true });
  }
}

import { FileError } from './file-error';
import type { Bytes } from './file-ref';

const ATTEMPTS = 3;
const FIRST_WAIT_MS = 300;
const LONGEST_WAIT_MS = 60_000;
/** For an answer to begin, and for the next piece of its body. */
const PATIENCE_MS = { answer: 30_000, body: 15_000 };
/** Ranges this close are fetched as one, up to a size that still answers quickly. */
const MERGED = { gap: 2 ** 15, most: 2 ** 22 };

const isPassing = (status: number): boolean => status >= 500 || status === 408 || status === 429;

/** How long the server asks to be left alone, in seconds or until a date. */
function readRetryAfter({ headers }: Response): number {
  const text = headers.get('Retry-After') ?? '';
  const ms = /^\d+$/.test(text) ? 1000 * Number(text) : Date.parse(text) - Date.now();
  return Math.max(ms || 0, 0);
}

function wait(ms: number, signal?: AbortSignal | null): Promise<void> {
  return new Promise((resolve, reject) => {
    const giveUp = (): void => {
      clearTimeout(timer);
      reject(signal?.reason);
    };
    const timer = setTimeout(() => {
      signal?.removeEventListener('abort', giveUp);
      resolve();
    }, ms);
    signal?.addEventListener('abort', giveUp);
  });
}

/** The same response, which calls `onPiece` as its body arrives. */
function watchBody(response: Response, onPiece: () => void): Response {
  if (!response.body || [204, 205, 304].includes(response.status)) return response;
  const watcher = new TransformStream<Bytes, Bytes>({
    transform(piece, controller) {
      onPiece();
      controller.enqueue(piece);
    },
  });
  return new Response(response.body.pipeThrough(watcher), response);
}

/** Fetches and reads a response, and tries again after a broken or stalled connection, or a busy server. */
export async function request<Result>(
  name: string,
  url: string,
  init: RequestInit,
  read: (response: Response) => Promise<Result>,
): Promise<Result> {
  for (let attempt = 1; ; attempt++) {
    let cause = 'the server cannot be reached, or does not allow this page (CORS).';
    let pauseMs = FIRST_WAIT_MS * 3 ** (attempt - 1);
    const stalled = new AbortController();
    let timer = setTimeout(() => stalled.abort(), PATIENCE_MS.answer);
    const awaitMore = (): void => {
      clearTimeout(timer);
      timer = setTimeout(() => stalled.abort(), PATIENCE_MS.body);
    };
    try {
      const signal = AbortSignal.any([stalled.signal, init.signal ?? []].flat());
      const response = await fetch(url, { referrerPolicy: 'no-referrer', ...init, signal });
      awaitMore();
      if (!isPassing(response.status)) return await read(watchBody(response, awaitMore));
      void response.body?.cancel();
      cause = `the server answered ${response.status}.`;
      pauseMs = Math.max(pauseMs, readRetryAfter(response));
    } catch (error) {
      init.signal?.throwIfAborted();
      if (stalled.signal.aborted) cause = 'the server has stopped answering.';
      // Only the network fails with this type.
      else if (!(error instanceof TypeError)) throw error;
    } finally {
      clearTimeout(timer);
    }
    if (pauseMs > LONGEST_WAIT_MS)
      throw new FileError(
        name,
        `the server is busy, and asks to be left for ${Math.ceil(pauseMs / 60_000)} minutes.`,
      );
    if (attempt === ATTEMPTS) throw new FileError(name, cause);
    await wait(pauseMs, init.signal);
  }
}

export function expectOk(name: string, response: Response): Response {
  if (response.ok) return response;
  void response.body?.cancel();
  throw new FileError(name, `the server answered ${response.status}.`);
}

export const bytesOf = async (body: Response | Blob): Promise<Bytes> =>
  new Uint8Array(await body.arrayBuffer());

interface Waiting {
  start: number;
  end: number;
  signal?: AbortSignal;
  resolve(bytes: Promise<Bytes>): void;
}

/** Reads that are asked for together and lie close become one request. */
export function mergingReads(
  fetchRange: (start: number, end: number, signal: AbortSignal) => Promise<Bytes>,
): (start: number, end: number, signal?: AbortSignal) => Promise<Bytes> {
  const waiting: Waiting[] = [];

  function send(group: Waiting[], end: number): void {
    const [{ start }, shared] = [group[0], new AbortController()];
    const giveUp = (): void =>
      void (group.every(({ signal }) => signal?.aborted) && shared.abort());
    giveUp();
    const whole = fetchRange(start, end, shared.signal);
    for (const read of group) {
      read.signal?.addEventListener('abort', giveUp);
      const part = whole.then((bytes) => bytes.slice(read.start - start, read.end - start));
      read.resolve(part.finally(() => read.signal?.removeEventListener('abort', giveUp)));
    }
  }

  function flush(): void {
    const reads = waiting.splice(0).sort((a, b) => a.start - b.start);
    while (reads.length > 0) {
      let [count, { start, end }] = [1, reads[0]];
      for (
        ;
        reads[count]?.start <= end + MERGED.gap && reads[count].end - start <= MERGED.most;
        count++
      )
        end = Math.max(end, reads[count].end);
      send(reads.splice(0, count), end);
    }
  }

  return (start, end, signal) =>
    new Promise((resolve) => {
      if (waiting.push({ start, end, signal, resolve }) === 1) setTimeout(flush);
    });
}

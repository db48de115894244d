import { FileError } from './file-error';
import type { Bytes } from './file-ref';

const ATTEMPTS = 3;
const FIRST_WAIT_MS = 300;
/** For an answer to begin. */
const PATIENCE_MS = 30_000;
/** Ranges this close are fetched as one, up to a size that still answers quickly. */
const MERGED = { gap: 2 ** 15, most: 2 ** 22 };

const isPassing = (status: number): boolean => status >= 500 || status === 408 || status === 429;

/** Fetches and reads a response, and tries again after a broken connection or a busy server. */
export async function request<Result>(
  name: string,
  url: string,
  init: RequestInit,
  read: (response: Response) => Promise<Result>,
): Promise<Result> {
  for (let attempt = 1; ; attempt++) {
    let cause = 'the server cannot be reached, or does not allow this page (CORS).';
    const stalled = new AbortController();
    const timer = setTimeout(() => stalled.abort(new TypeError('stalled')), PATIENCE_MS);
    try {
      const signal = AbortSignal.any([stalled.signal, init.signal ?? []].flat());
      const response = await fetch(url, { referrerPolicy: 'no-referrer', ...init, signal }).finally(
        () => clearTimeout(timer),
      );
      if (!isPassing(response.status)) return await read(response);
      cause = `the server answered ${response.status}.`;
    } catch (error) {
      init.signal?.throwIfAborted();
      // Only the network fails with this type.
      if (!(error instanceof TypeError)) throw error;
    }
    if (attempt === ATTEMPTS) throw new FileError(name, cause);
    await new Promise((resolve) => setTimeout(resolve, FIRST_WAIT_MS * 3 ** (attempt - 1)));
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

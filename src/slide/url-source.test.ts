import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { urlSource } from './url-source';

const ADDRESS = 'http://127.0.0.1/a.tiff';
const SIZE = 2 ** 24;
const TIFF_START = Uint8Array.of(73, 73, 42, 0);

/** Answers every request in place of the network, and notes when each came. */
function answerWith(answer: (init: RequestInit, count: number) => Response) {
  const times: number[] = [];
  vi.stubGlobal('fetch', async (_: string, init: RequestInit) =>
    answer(init, times.push(Date.now())),
  );
  return times;
}

function ranged({ headers }: RequestInit, isTotalExposed = true) {
  const [, from, to] = /(\d+)-(\d*)/.exec(headers.Range);
  const length = (to ? Number(to) + 1 : SIZE) - Number(from);
  return new Response(new Uint8Array(Math.min(length, 100)).fill(7), {
    status: 206,
    headers: {
      'Content-Length': String(length),
      ...(isTotalExposed && { 'Content-Range': `bytes ${from}-${to}/${SIZE}` }),
    },
  });
}

const busy = (retryAfter: string) =>
  new Response('', { status: 429, headers: { 'Retry-After': retryAfter } });

const stalling = ({ signal }: RequestInit) =>
  new Response(
    new ReadableStream({
      start(body) {
        body.enqueue(Uint8Array.of(7));
        signal.addEventListener('abort', () => body.error(signal.reason));
      },
    }),
    { status: 206 },
  );

/** The result or the error, with the clock run forward. */
async function settle<Result>(work: Promise<Result>) {
  const outcome = work.catch((error) => error);
  await vi.advanceTimersByTimeAsync(600_000);
  return outcome;
}

beforeEach(() => void vi.useFakeTimers({ now: 0 }));
afterEach(() => {
  vi.useRealTimers();
  vi.unstubAllGlobals();
});

test.each(['20', new Date(20_000).toUTCString()])('Retry-After: %s is obeyed', async (value) => {
  const times = answerWith((init, count) => (count === 1 ? busy(value) : ranged(init)));
  expect(await settle(urlSource('a.tiff', ADDRESS))).toMatchObject({ size: SIZE });
  expect(times).toEqual([0, 20_000]);
});

test('a server that asks for an hour is not asked again', async () => {
  const times = answerWith(() => busy('3600'));
  expect((await settle(urlSource('a.tiff', ADDRESS))).message).toMatch(/^a\.tiff: .*60 minutes/);
  expect(times).toHaveLength(1);
});

test('a body that stalls is asked for again, and at last is an error', async () => {
  answerWith((init, count) => ([1, 3].includes(count) ? ranged(init) : stalling(init)));
  const source = await settle(urlSource('a.tiff', ADDRESS));
  expect([...(await settle(source.read(10, 3)))]).toEqual([7, 7, 7]);
  expect((await settle(source.read(10, 3))).message).toMatch(/^a\.tiff: .*stopped answering/);
});

test('a signed address opens, though it refuses HEAD and hides Content-Range', async () => {
  answerWith((init) =>
    init.method === 'HEAD' ? new Response(null, { status: 403 }) : ranged(init, false),
  );
  const source = await settle(urlSource('a.tiff', `${ADDRESS}?X-Amz-Signature=1`));
  expect(source.size).toBe(SIZE);
  expect(await settle(source.read(SIZE - 2, 9))).toHaveLength(2);
});

test('a slide that comes whole, with no length, is given up after its first megabytes', async () => {
  const piece = new Uint8Array(2 ** 18);
  piece.set(TIFF_START);
  let sent = 0;
  const pull = (body: ReadableStreamDefaultController) => {
    sent += piece.length;
    body.enqueue(piece);
  };
  answerWith(() => new Response(new ReadableStream({ pull })));
  expect((await settle(urlSource('a.tiff', ADDRESS))).message).toContain('ignores range requests');
  expect(sent).toBeLessThan(2 ** 22);
});

import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { inBatch, takeJobWorker } from './job-workers';

const running = vi.hoisted(() => ({ started: 0, ended: 0 }));

vi.mock('#platform/workers', () => ({
  startWorker() {
    running.started++;
    return Object.assign(new EventTarget(), { postMessage() {}, terminate: () => running.ended++ });
  },
}));

beforeEach(() => Object.assign(running, { started: 0, ended: 0 }));
afterEach(() => vi.restoreAllMocks());

const job = (kind = 'nuclei', isFast = false) => ({
  model: { card: { kind, name: kind } },
  plan: { settings: { backend: 'auto', isFast } },
});

test("a batch's short jobs of nuclei share a worker, which ends with the batch", async () => {
  await inBatch(async (batch) => {
    for (let at = 0; at < 3; at++) takeJobWorker(job(), batch).dismiss(true);
    expect(running).toEqual({ started: 1, ended: 0 });
  });
  expect(running).toEqual({ started: 1, ended: 1 });
});

test('a worker does not outlast a failure, a long job or a change of precision', async () => {
  await inBatch(async (batch) => {
    takeJobWorker(job(), batch).dismiss(false);
    expect(running.ended).toBe(1);
    const long = takeJobWorker(job(), batch);
    vi.spyOn(performance, 'now').mockReturnValue(performance.now() + 60_000);
    long.dismiss(true);
    expect(running.ended).toBe(2);
    takeJobWorker(job(), batch).dismiss(true);
    takeJobWorker(job('nuclei', true), batch);
    expect(running).toEqual({ started: 4, ended: 3 });
  });
});

test("a model of cells gets a head's worker for each input, and keeps the one for nuclei", async () => {
  await inBatch(async (batch) => {
    for (const kind of ['nuclei', 'mil', 'nuclei', 'mil'])
      takeJobWorker(job(kind), batch).dismiss(true);
    expect(running).toEqual({ started: 3, ended: 2 });
  });
});

test('none stays outside a batch, or once that is cancelled', async () => {
  const outer = new AbortController();
  takeJobWorker(job(), outer.signal).dismiss(true);
  expect(running).toEqual({ started: 1, ended: 1 });
  await inBatch(async (batch) => {
    takeJobWorker(job(), batch).dismiss(true);
    outer.abort();
    expect(running).toEqual({ started: 2, ended: 2 });
  }, outer.signal);
});

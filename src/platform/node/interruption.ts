/** Ending a thread while it is in a native package aborts the whole process. So a worker, and all that it starts, count such calls. */

import { setTimeout as sleep } from 'node:timers/promises';
import { workerData } from 'node:worker_threads';

const IS_ENDING = 0;
const CALLS = 1;

export type Gate = Int32Array<SharedArrayBuffer>;

/** This thread's own, and those of the workers that it descends from. */
export const gates: Gate[] = workerData?.coverslipGates ?? [];

export const createGate = (): Gate => new Int32Array(new SharedArrayBuffer(8));

/** In a worker that is being ended, it neither begins nor settles. */
export async function withoutInterruption<Result>(call: () => Promise<Result>): Promise<Result> {
  const count = (change: number): void => {
    for (const gate of gates) Atomics.add(gate, CALLS, change);
  };
  count(1);
  if (gates.some((gate) => Atomics.load(gate, IS_ENDING))) {
    count(-1);
    return new Promise(() => {});
  }
  try {
    return await call();
  } finally {
    count(-1);
  }
}

/** Resolves once no native call is under way behind it. */
export async function closeGate(gate: Gate): Promise<void> {
  Atomics.store(gate, IS_ENDING, 1);
  while (Atomics.load(gate, CALLS) > 0) await sleep(5);
}

/** The calls of a worker that has died will never return. */
export function writeOffCalls(gate: Gate): void {
  const lost = Atomics.exchange(gate, CALLS, 0);
  for (const own of gates) Atomics.sub(own, CALLS, lost);
}

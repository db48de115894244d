/** Runs a network the quickest way that can be trusted: GPU kernels have returned wrong values, float16 overflows, and devices get lost. */

import {
  type Backend,
  type Feed,
  type Network,
  outputNamed,
  type Precision,
  type Tensors,
} from './network';

export interface Session {
  run(inputs: Feed[]): Promise<Tensors>;
  release(): Promise<void>;
}

export interface Way {
  backend: Backend;
  precision: Precision;
  open(): Promise<Session>;
}

/** Of each value in float32. Float16's rounding adds up, so there it is of the output as a whole. */
const TOLERANCE = { float32: 0.01, float16: 0.02 };

function agree(found: Tensors, expected: Tensors, precision: Precision): boolean {
  return [...expected].every(([name, { data }]) => {
    const own = outputNamed(found, name).data;
    if (precision !== 'float16')
      return data.every(
        (value, at) => Math.abs(own[at] - value) <= TOLERANCE.float32 * (1 + Math.abs(value)),
      );
    let [error, size] = [0, 0];
    for (let at = 0; at < data.length; at++) {
      error += (own[at] - data[at]) ** 2;
      size += data[at] ** 2;
    }
    return error <= TOLERANCE.float16 ** 2 * size;
  });
}

const isFiniteAll = (outputs: Tensors): boolean =>
  [...outputs.values()].every(({ data }) => data.every(Number.isFinite));

async function time(session: Session, inputs: Feed[], now: () => number): Promise<number> {
  const start = now();
  await session.run(inputs);
  return now() - start;
}

/**
 * Each way but the last must agree with `reference` on its first input, and gives way to the next
 * for good at any disagreement or failure. Given a clock, it also gives way if it is the slower.
 * Runs must not overlap.
 */
export async function openWithFallback(
  ways: Way[],
  reference: () => Promise<Session>,
  now?: () => number,
): Promise<Network> {
  let [index, isChecked] = [0, false];
  const isLast = (): boolean => index === ways.length - 1;

  function openNext(error: unknown): Promise<Session> {
    if (isLast()) throw error;
    isChecked = false;
    return ways[++index].open().catch(openNext);
  }
  let session = await ways[0].open().catch(openNext);

  async function runChecked(inputs: Feed[]): Promise<Tensors> {
    const [outputs, { precision }] = [await session.run(inputs), ways[index]];
    if (precision === 'float16' && !isFiniteAll(outputs)) throw new Error('Float16 overflows.');
    if (isChecked || isLast()) return outputs;
    const judge = await reference();
    try {
      if (!agree(outputs, await judge.run(inputs), precision))
        throw new Error('WebGPU disagrees with WebAssembly.');
      // Both have now run once, which compiled them.
      if (now && (await time(session, inputs, now)) > (await time(judge, inputs, now)))
        throw new Error('WebGPU is slower than WebAssembly.');
    } finally {
      await judge.release();
    }
    isChecked = true;
    return outputs;
  }

  const run = (inputs: Feed[]): Promise<Tensors> =>
    runChecked(inputs).catch(async (error) => {
      if (!isLast()) await session.release().catch(() => {});
      session = await openNext(error);
      return run(inputs);
    });

  return {
    run,
    backend: () => ways[index].backend,
    precision: () => ways[index].precision,
    release: () => session.release(),
  };
}

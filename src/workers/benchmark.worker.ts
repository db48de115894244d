/** Times one bare network on one back end, and counts what it asks of a GPU. */

import { range } from 'd3-array';
import { answerCalls } from '#platform/workers';
import { asUsedBy, type Model, pixelNetworkOf } from '../nn/model';
import type { Encoder } from '../nn/model-card';
import type { Backend, Precision } from '../nn/network';
import { toInput } from '../nn/pixel-tensors';
import { openNetwork, readNetworkOf } from '../nn/runtime';
import { countAllThreads } from '../nn/threads';
import { boxOfSize } from '../slide/box';
import { createRaster } from '../slide/raster';

export interface NetworkSpeed {
  mm2PerSecond: number;
  precision?: Precision;
  /** For each batch. */
  dispatches: number;
  readBacks: number;
}

const BATCH_PIXELS = 2 ** 18;
const TIMED_MS = 1500;

const counts = { dispatches: 0, readBacks: 0 };

function count<Name extends string>(
  key: keyof typeof counts,
  owner: Record<Name, (...parts: never[]) => unknown> | undefined,
  name: Name,
): void {
  const original = owner?.[name];
  if (!owner || !original) return;
  owner[name] = function (this: unknown, ...parts) {
    counts[key]++;
    return original.apply(this, parts);
  };
}

count('dispatches', globalThis.GPUComputePassEncoder?.prototype, 'dispatchWorkgroups');
count('readBacks', globalThis.GPUBuffer?.prototype, 'mapAsync');

const api = {
  async time(given: Model, backend: Backend, isFast: boolean): Promise<NetworkSpeed> {
    const model = asUsedBy(given, { card: given.card, settings: { isFast } });
    const spec = pixelNetworkOf(model.card) as Encoder;
    const network = await openNetwork(
      await readNetworkOf(model, spec.file, isFast),
      backend,
      countAllThreads(),
    );
    const side = spec.patchSizePx;
    const patches = range(Math.ceil(BATCH_PIXELS / side ** 2)).map(() =>
      boxOfSize({ width: side, height: side }),
    );
    const input = toInput(createRaster(side, side, [200, 130, 190]), patches, spec);
    // The first run compiles.
    await network.run([input]);
    Object.assign(counts, { dispatches: 0, readBacks: 0 });
    const start = performance.now();
    let batches = 0;
    for (; performance.now() - start < TIMED_MS; batches++) await network.run([input]);
    const mm2 = (batches * patches.length * (side * spec.mpp) ** 2) / 1e6;
    return {
      mm2PerSecond: (1000 * mm2) / (performance.now() - start),
      precision: network.precision?.(),
      dispatches: counts.dispatches / batches,
      readBacks: counts.readBacks / batches,
    };
  },
};

export type BenchmarkApi = typeof api;

answerCalls(api);

/** The native network of `nuclei` alone: warm, on each core, and on the tiles that a batch gives it. */

import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { range } from 'd3-array';
// It must outlive the workers.
import 'onnxruntime-node';
import { withWinograd } from '../../src/nn/winograd';
import { planFewestPixels } from '../../src/nuclei/tiling';
import { fullMask } from '../../src/tissue/tissue-mask';
import { ROOT } from '../support/files';
import { startClock } from './batch-support';

const LEAST_WINOGRAD_CHANNELS = 128;

const RUNNER = `
  const { parentPort, workerData: graph } = require('node:worker_threads');
  const { InferenceSession, Tensor } = require('onnxruntime-node');
  const opening = InferenceSession.create(graph, { intraOpNumThreads: 1, enableMemPattern: false });
  const grey = new Float32Array(3 * 1024 ** 2).fill(0.3);
  parentPort.on('message', async ({ width, height }) => {
    const pixels = new Tensor(grey.subarray(0, 3 * width * height), [1, 3, height, width]);
    await (await opening).run({ pixels });
    parentPort.postMessage('done');
  });`;

function infer(worker: Worker, patch: object) {
  worker.postMessage(patch);
  return once(worker, 'message');
}

/** In seconds, for a slide that is all tissue. */
export async function timeBareNetwork(slide: { width: number; height: number; mpp: number }) {
  const read = (name: string) => readFileSync(join(ROOT, 'models/nuclei', name));
  const card = JSON.parse(read('card.json').toString());
  const workerData = withWinograd(new Uint8Array(read(card.network.file)), LEAST_WINOGRAD_CHANNELS);
  const tiles = planFewestPixels({ slide, mask: fullMask(slide), scope: null }, card);
  const workers = range(availableParallelism()).map(
    () => new Worker(RUNNER, { eval: true, workerData }),
  );
  await Promise.all(workers.map((worker) => infer(worker, tiles[0].patch)));
  const elapsed = startClock();
  await Promise.all(
    workers.map(async (worker) => {
      for (let tile = tiles.shift(); tile; tile = tiles.shift()) await infer(worker, tile.patch);
    }),
  );
  const seconds = elapsed();
  await Promise.all(workers.map((worker) => worker.terminate()));
  return seconds;
}

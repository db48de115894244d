/**
 * Bags have 1,024 features, and models torchmil's default sizes. torchmil's TransMIL is timed
 * without attention where that would take it 10 to 40 GB.
 */

import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { InferenceSession, Tensor } from 'onnxruntime-node';
import { readHdf5 } from '../../src/mil/features/hdf5';
import { Head } from '../../src/mil/head';
import { readStateDict } from '../../src/nn/checkpoints/state-dict';
import { run } from '../support/batch';
import { expect, test } from '../support/viewer';
import { inLab, report, timePeer } from './support';

/** The last two are those for which torchmil forms N × N. */
const BAGS = [
  ['abmil', 50_000],
  ['sm-abmil', 50_000],
  ['transmil', 50_000],
  ['transmil', 25_000],
  ['transformer-abmil', 10_000],
  ['transmil', 8000, 'dense'],
  ['sm-abmil', 20_000, 'dense'],
] as const;

/** The graph, built and run, from weights and features in memory. */
async function timeNatively(folder: string) {
  const head = new Head(readStateDict(readFileSync(join(folder, 'head.pt'))));
  const bag = await readHdf5(readFileSync(join(folder, 'bag.h5')));
  const features = new Tensor(bag.features.data, bag.features.dims);
  const start = performance.now();
  const session = await InferenceSession.create(head.toOnnx(bag), {
    intraOpNumThreads: availableParallelism(),
  });
  await session.run({ [session.inputNames[0]]: features });
  return (performance.now() - start) / 1000;
}

for (const [architecture, count, ...form] of BAGS) {
  test(`${architecture} on ${count} ${form} beside torchmil`, async ({ page }) => {
    const folder = test.info().outputPath();
    const peer = timePeer('torchmil', architecture, String(count), folder, ...form);
    test.skip(!peer, 'torchmil writes the input: set COVERSLIP_PYTHON');

    const start = performance.now();
    const { prediction } = await run(join(folder, 'head.pt'), join(folder, 'bag.h5'));
    const seconds = (performance.now() - start) / 1000;

    const ours = await inLab(page, 'head', [join(folder, 'head.pt'), join(folder, 'bag.h5')]);
    report(`${architecture}, ${count} ${form}`, {
      'our graph, built and run (s)': ours,
      "torchmil's forward pass (s)": peer.seconds,
      ratio: ours / peer.seconds,
      'natively, from the file (s)': seconds,
      'natively, graph alone (s)':
        architecture === 'abmil' ? await timeNatively(folder) : undefined,
    });
    expect(prediction.positive).toBeCloseTo(peer.positive, 4);
  });
}

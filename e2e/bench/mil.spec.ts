import { join } from 'node:path';
import { test } from '../support/batch';
import { expect } from '../support/viewer';
import { inLab, report, tabMegabytes, timePeer } from './support';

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

for (const [architecture, count, ...form] of BAGS) {
  test(`${architecture} on ${count} ${form} beside torchmil`, async ({ batch, browser, page }) => {
    const folder = test.info().outputPath();
    const peer = timePeer('torchmil', architecture, String(count), folder, ...form);
    test.skip(!peer, 'torchmil writes the input: set COVERSLIP_PYTHON');
    await batch.call('useGivenModel', [join(folder, 'head.pt')]);
    const start = performance.now();
    const { prediction } = await batch.call('run', [join(folder, 'bag.h5')], {
      backend: 'wasm',
      mask: 'auto',
      extension: '.csv',
    });
    const seconds = (performance.now() - start) / 1000;
    const { peak } = await tabMegabytes(browser);
    const ours = await inLab(page, 'head', [join(folder, 'head.pt'), join(folder, 'bag.h5')]);
    report(`${architecture}, ${count} ${form}`, {
      'our graph, built and run (s)': ours,
      "torchmil's forward pass (s)": peer.seconds,
      ratio: ours / peer.seconds,
      'ours, file to export (s)': seconds,
      'peak memory (MB)': peak,
    });
    expect(prediction.positive).toBeCloseTo(peer.positive, 4);
  });
}

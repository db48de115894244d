import { join } from 'node:path';
import { test } from '../support/batch';
import { expect } from '../support/viewer';
import { report, tabMegabytes, timePeer } from './support';

const BAGS = { abmil: 50_000, 'sm-abmil': 50_000, transmil: 50_000, 'transformer-abmil': 10_000 };

for (const [architecture, count] of Object.entries(BAGS)) {
  test(`${architecture} beside torchmil`, async ({ batch, browser }) => {
    const folder = test.info().outputPath();
    const peer = timePeer('torchmil', architecture, String(count), folder);
    test.skip(!peer, 'torchmil writes the input: set COVERSLIP_PYTHON');
    await batch.call('useGivenModel', [join(folder, 'head.pt')]);
    const start = performance.now();
    const { prediction } = await batch.call('run', [join(folder, 'bag.h5')], {
      backend: 'wasm',
      mask: 'auto',
      extension: '.csv',
    });
    const seconds = (performance.now() - start) / 1000;
    report(`${count} instances`, {
      'ours, file to export (s)': seconds,
      "torchmil's forward pass (s)": peer.seconds,
      ratio: seconds / peer.seconds,
      'peak memory (MB)': (await tabMegabytes(browser)).peak,
    });
    expect(prediction.positive).toBeCloseTo(peer.positive, 4);
  });
}

import { statSync } from 'node:fs';
import { fixture, VAST } from '../phantom/fixtures';
import { seeded } from '../phantom/random';
import { expect, test, type Viewer } from '../support/viewer';
import { CELL_PITCH_PX, cellFile, inLab, report, timePeer } from './support';

const CENTRE = VAST.sidePx / 2;

test('the store', async ({ page }) => {
  const side = 316;
  const random = seeded(1);
  const corner = () => CENTRE + (random() - 0.5) * (side * CELL_PITCH_PX - 1024) - 512;
  const boxes = Array.from({ length: 200 }, () => ({
    x: corner(),
    y: corner(),
    width: 1024,
    height: 1024,
  }));
  const cells = cellFile(side, CENTRE);
  const ours = await inLab(page, 'store', cells, boxes);
  const peer = timePeer('tiatoolbox', 'store', cells, JSON.stringify(boxes));
  if (peer) expect(ours.found).toBe(peer.found);
  report(`${side ** 2} cells`, {
    'bytes a cell': ours.bytesPerCell,
    'load (s)': ours.load,
    'times faster than SQLiteStore': peer && peer.load / ours.load,
    'box query (ms)': (1000 * ours.queries) / boxes.length,
    'times faster than its iquery': peer && peer.queries / ours.queries,
  });
});

/** The mean time of a frame while the view is panned to and fro. */
async function frameMs(viewer: Viewer) {
  await viewer.settled();
  return viewer.page.evaluate(async () => {
    const start = performance.now();
    let frames = 0;
    for (const key of [
      'ArrowLeft',
      'ArrowRight',
      'ArrowRight',
      'ArrowLeft',
      'ArrowUp',
      'ArrowDown',
    ]) {
      document.body.dispatchEvent(new KeyboardEvent('keydown', { key, bubbles: true }));
      for (const end = performance.now() + 400; performance.now() < end; frames++)
        await new Promise(requestAnimationFrame);
    }
    return (performance.now() - start) / frames;
  });
}

test('frames with a million cells', async ({ viewer }) => {
  const { page } = viewer;
  const [few, many] = [cellFile(100, CENTRE), cellFile(1000, CENTRE)];
  await viewer.open(fixture('vast-tissue.svs'), few);
  const started = performance.now();
  await viewer.drop(many);
  await viewer.layer('cells-1000').waitFor();
  const importSeconds = (performance.now() - started) / 1000;
  await page.getByText('Saved in this browser').waitFor();
  expect(await viewer.objectsIn('cells-1000')).toBe(1e6);

  await viewer.button('Hide cells-1000').click();
  const swap = async (from: string, to: string) => {
    await viewer.button(`Hide ${from}`).click();
    await viewer.button(`Show ${to}`).click();
  };
  for (const keys of ['0', '1--', '1', '3', '4', '5++']) {
    for (const key of keys) {
      await page.keyboard.press(key);
      await viewer.settled();
    }
    const small = await frameMs(viewer);
    await swap('cells-100', 'cells-1000');
    const large = await frameMs(viewer);
    await page.screenshot({ path: test.info().outputPath(`zoom${keys}.png`) });
    await swap('cells-1000', 'cells-100');
    report(`A frame at ${await page.getByLabel('Magnification').innerText()}`, {
      '10,000 (ms)': small,
      '1,000,000 (ms)': large,
      ratio: large / small,
    });
  }

  await viewer.button('Export cells-1000').click();
  await page.getByLabel(/Split into files/).uncheck();
  const [download] = await Promise.all([
    page.waitForEvent('download'),
    viewer.button('Download').click(),
  ]);
  report('A million cells as GeoJSON', {
    'read (MB)': statSync(many).size / 1e6,
    'in (s)': importSeconds,
    'written (MB)': statSync(await download.path()).size / 1e6,
  });
});

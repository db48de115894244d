/** The first two walks of `first-minutes.spec.ts`, in Firefox and in WebKit. Each leaves its screenshots in `test-results`. */

import { mean } from 'd3-array';
import sharp from 'sharp';
import { resolution } from './phantom/draw';
import { realData } from './support/files';
import { expectQuPathToAccept } from './support/qupath';
import { changedShare, expect } from './support/viewer';
import { test } from './support/webdriver';

const out = (name: string) => test.info().outputPath(name);

/** 1.15 mm square of mucinous tumour, where the model is surest. */
async function cutTumour() {
  await sharp(realData('atlas/colon-adenocarcinoma.tif'))
    .extract({ left: 3968, top: 1280, width: 1152, height: 1152 })
    .tiff({ tile: true, pyramid: true, quality: 90, ...resolution(1) })
    .toFile(out('tumour.tif'));
  return out('tumour.tif');
}

for (const engine of ['Firefox', 'WebKit'] as const) {
  test.describe(engine, () => {
    test.use({ engine });

    test('find the tumour, and save its outline for QuPath', async ({ driven: viewer }) => {
      await viewer.open(await cutTumour());
      const bare = await viewer.pixels();
      await viewer.analyse('Find tumour', 'Heatmap');
      expect(changedShare(bare, await viewer.pixels())).toBeGreaterThan(0.05);
      const regions = expectQuPathToAccept(await viewer.save('For QuPath', 'tumour.geojson'));
      expect(regions[0].properties).toMatchObject({
        objectType: 'annotation',
        classification: { name: 'Suspected tumour' },
      });
      await expect.poll(() => viewer.text('body')).toContain('Saved in this browser');
    });

    test('get a Ki-67 index in the hot spot, and print the report', async ({ driven: viewer }) => {
      await viewer.open(realData('ihc/OS-2-ndpi.ome.tif'));
      const bare = await viewer.pixels();
      await viewer.analyse('Count cells', 'Nuclei');
      expect(changedShare(bare, await viewer.pixels())).toBeGreaterThan(0.05);
      await viewer.click('Find the hot spot');
      await expect
        .poll(() => viewer.text('[aria-label="Positive nuclei"]'))
        .toContain('in the hot spot');
      await viewer.settled();
      await viewer.screenshot(out('hot-spot.png'));
      await viewer.resize(820, 1180);
      await viewer.settled();
      await viewer.screenshot(out('tablet.png'));
      await viewer.click('Case report');
      await expect.poll(() => viewer.text('article')).toMatch(/% Ki-67 positive in the hot spot/);
      expect(await viewer.text('article')).toMatch(/Coverslip \S+, \d{4}-\d\d-\d\d/);
      await expect
        .poll(async () => mean((await viewer.pixels('article img')).data), 'the slide is pictured')
        .toBeLessThan(240);
      await viewer.driver.executeScript(() => {
        window.print = () => Object.assign(window, { isPrinted: true });
      });
      await viewer.click('Print');
      await expect.poll(() => viewer.driver.executeScript(() => window.isPrinted)).toBe(true);
    });
  });
}

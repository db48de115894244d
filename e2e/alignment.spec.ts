import type { Page } from '@playwright/test';
import { cornersOf } from '../src/slide/box';
import { fixture, VAST } from './phantom/fixtures';
import { circle, feature, writeFeatures } from './support/features';
import { expect, test } from './support/viewer';

const [X, Y] = [VAST.mark.x + VAST.mark.width / 2, VAST.mark.y + VAST.mark.height / 2];
const PATCH = feature('Polygon', [cornersOf(VAST.mark)], {
  objectType: 'tile',
  measurements: { attention_raw: 1 },
});

/** Each is centred on the slide's black mark. */
const OVERLAYS = {
  'a contour drawn as vectors': [circle(X, Y, 40, 32)],
  'a contour drawn as a texture': [circle(X, Y, 50, 4000)],
  'a graph edge': [circle(X - 15, Y - 25, 3, 8), circle(X + 15, Y + 25, 3, 8)],
};

/** The gap in CSS pixels between the centres of the mark and of the overlay, for some frames in a row. */
function gaps(page: Page, frames: number) {
  return page.evaluate(async (count) => {
    const centreOf = (
      selector: string,
      isDrawn: (data: Uint8ClampedArray, at: number) => boolean,
    ) => {
      const source = document.querySelector(selector) as HTMLCanvasElement;
      const { width, height } = source;
      const context = new OffscreenCanvas(width, height).getContext('2d', {
        willReadFrequently: true,
      });
      context.drawImage(source, 0, 0);
      const { data } = context.getImageData(0, 0, width, height);
      let [x, y, total] = [0, 0, 0];
      // Every shape is convex, so it is filled row by row: the weight of a stroke must not count.
      for (let row = 0; row < height; row++) {
        let [left, right] = [width, 0];
        for (let column = 0; column < width; column++) {
          if (!isDrawn(data, 4 * (row * width + column))) continue;
          left = Math.min(left, column);
          right = column + 1;
        }
        // A thin line is one or two pixels wide by chance, so its rows count alike.
        const length = right > 0 ? Math.max(right - left, 4) : 0;
        x += (length * (left + right)) / 2;
        y += length * (row + 0.5);
        total += length;
      }
      const box = source.getBoundingClientRect();
      return [
        box.x + ((x / total) * box.width) / width,
        box.y + ((y / total) * box.height) / height,
      ];
    };
    const found: number[] = [];
    while (found.length < count) {
      await new Promise(requestAnimationFrame);
      const mark = centreOf(
        '.slide canvas:not(.object-overlay)',
        (data, at) => data[at + 3] === 255 && data[at] < 115,
      );
      const drawn = centreOf('.object-overlay', (data, at) => data[at + 3] > 50);
      found.push(Math.hypot(mark[0] - drawn[0], mark[1] - drawn[1]));
    }
    return found;
  }, frames);
}

for (const deviceScaleFactor of [1, 2]) {
  test.describe(`on a ${deviceScaleFactor}× display`, () => {
    test.use({ deviceScaleFactor, viewport: { width: 1000, height: 640 } });

    test('overlays stay within a pixel of the far corner of a 150,000 px slide', async ({
      viewer,
    }) => {
      const { page } = viewer;
      const write = (name: string, features: object[]) =>
        writeFeatures(test.info().outputPath(`${name}.geojson`), features);
      await viewer.open(fixture('vast.svs'), write('a heatmap', [PATCH]));

      const check = async (what: string) => {
        const expectAligned = async (move: string, frames: number) =>
          expect(Math.max(...(await gaps(page, frames))), `${what}, ${move}`).toBeLessThan(1);
        const details = viewer.button('Details of a heatmap');
        if ((await details.getAttribute('aria-expanded')) === 'false') await details.click();
        await viewer.button(/Go to patch 1/).click();
        await viewer.settled();
        await viewer.button('20×').click();
        await viewer.settled();
        await expectAligned('at rest', 1);
        for (const keys of [
          [']', 'ArrowRight', '+'],
          ['[', 'ArrowLeft', '-'],
        ]) {
          for (const key of keys) {
            await page.keyboard.press(key);
            await expectAligned(`while moving by ${key}`, 2);
          }
          await viewer.settled();
          await viewer.button('Side panel').click();
          await viewer.settled();
          await expectAligned('after a resize', 1);
        }
        await viewer.button(`Hide ${what}`).click();
      };

      await check('a heatmap');
      for (const [name, features] of Object.entries(OVERLAYS)) {
        await viewer.drop(write(name, features));
        if (features.length > 1) {
          await viewer.layer(name).getByLabel('No class').uncheck();
          await viewer.layer(name).getByLabel('Graph edges').check();
        }
        await check(name);
      }
    });
  });
}

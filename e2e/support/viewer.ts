import { join } from 'node:path';
import {
  type BrowserContext,
  test as base,
  expect as baseExpect,
  type Page,
} from '@playwright/test';
import sharp from 'sharp';
import { serve } from '../../src/cli/server';
import { ROOT } from './files';

export const expect = baseExpect.configure({ timeout: 60_000 });

/** Most tests are of what lies under More, so they begin as a user who has opened it. */
export const keepMoreOpen = (context: BrowserContext) =>
  context.addInitScript(
    () => location.protocol === 'http:' && localStorage.setItem('coverslip more', 'true'),
  );

/** The page, driven as a user would. */
export class Viewer {
  constructor(readonly page: Page) {}

  /** A drag from the desktop, made by the browser itself. */
  async drop(...files: string[]) {
    await expect(this.page.locator('main, [role=main]')).toBeVisible();
    const browser = await this.page.context().newCDPSession(this.page);
    const data = { items: [], files, dragOperationsMask: 1 };
    for (const type of ['dragEnter', 'dragOver', 'drop'] as const) {
      await browser.send('Input.dispatchDragEvent', { type, x: 300, y: 300, data });
    }
    await browser.detach();
  }

  async open(slide: string, ...others: string[]) {
    await this.drop(slide, ...others);
    await expect(
      this.page.getByRole('heading', { name: slide.split(/[\\/]/).at(-1), exact: true }),
    ).toBeVisible();
    await this.settled();
  }

  async openUrl(address: string) {
    await this.button('Open URL').click();
    await this.page.getByRole('textbox', { name: 'Address' }).fill(address);
    await this.button('Open').click();
  }

  get stage() {
    return this.page.getByRole('main', { name: 'Slide' });
  }

  button(name: string | RegExp) {
    return this.page.getByRole('button', { name, exact: true });
  }

  /** The button that starts an analysis, whichever model is chosen. */
  verb(name: 'Heatmap' | 'Nuclei' | 'Quality') {
    return this.button(
      { Heatmap: /^(Find tumour|Make a heatmap)$/, Nuclei: 'Count cells', Quality: 'Quality' }[
        name
      ],
    );
  }

  layer(name: string) {
    return this.page.getByRole('region', { name, exact: true });
  }

  async objectsIn(layer: string) {
    return Number((await this.layer(layer).locator('.count').innerText()).replaceAll(',', ''));
  }

  /** Waits until nothing is loading or moving, for several frames in a row. */
  async settled() {
    await expect(this.page.locator('.notice.busy')).toHaveCount(0);
    await this.page.evaluate(async () => {
      for (let calm = 0; calm < 15; calm++) {
        await new Promise(requestAnimationFrame);
        if (document.querySelector('.stage')?.ariaBusy !== 'false') calm = 0;
      }
    });
  }

  async saved() {
    // The view is stored once it has rested.
    await this.page.waitForTimeout(400);
    await expect(this.page.getByText('Saved in this browser')).toBeVisible();
  }

  async finished(layer: string) {
    await expect(this.layer(layer)).toBeVisible();
    await expect(this.layer(layer).locator('.run-progress')).toHaveCount(0, { timeout: 200_000 });
    await this.settled();
  }

  async analyse(name: 'Heatmap' | 'Nuclei' | 'Quality', model?: string) {
    if (model) await this.page.getByLabel(`${name} model`).selectOption({ label: model });
    await this.verb(name).click();
    await this.finished(name);
  }

  /** Returns the path of the downloaded file. */
  async export(to: string, { layer = '', format = '' } = {}) {
    await this.button(`Export ${layer}`.trim()).click();
    if (format) await this.page.getByLabel('Format').selectOption({ label: format });
    return this.save('Download', to);
  }

  /** Clicks a button that downloads a file. */
  async save(button: string, to: string) {
    const [download] = await Promise.all([
      this.page.waitForEvent('download'),
      this.button(button).click(),
    ]);
    await download.saveAs(to);
    return to;
  }

  /** Drags through points of the stage. */
  async drag(...points: [number, number][]) {
    const { x, y } = (await this.stage.boundingBox()) ?? { x: 0, y: 0 };
    for (const [index, point] of points.entries()) {
      await this.page.mouse.move(x + point[0], y + point[1], { steps: 3 });
      if (index === 0) await this.page.mouse.down();
    }
    await this.page.mouse.up();
  }

  /** The stage as it is drawn, in device pixels, without the controls that float over it. */
  async pixels() {
    const png = await this.stage.screenshot({
      style: '.floating, .notices, .sketches { visibility: hidden }',
    });
    const { data, info } = await sharp(png)
      .removeAlpha()
      .raw()
      .toBuffer({ resolveWithObject: true });
    return { data, width: info.width, height: info.height };
  }
}

export type Pixels = Awaited<ReturnType<Viewer['pixels']>>;

/** The share of pixels that differ clearly between two pictures. */
export function changedShare(a: Pixels, b: Pixels) {
  let changed = 0;
  for (let at = 0; at < a.data.length; at += 3) {
    if ([0, 1, 2].some((channel) => Math.abs(a.data[at + channel] - b.data[at + channel]) > 24))
      changed++;
  }
  return changed / (a.width * a.height);
}

/** Every test also proves that nothing was asked of another origin, and that nothing threw. */
export const test = base.extend<
  { viewer: Viewer; guard: undefined; isNewcomer: boolean },
  { origin: string }
>({
  origin: [
    // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's needs from this pattern.
    async ({}, use) => {
      const server = await serve(join(ROOT, 'dist/app'), [], 0);
      await use(server.url);
      server.close();
    },
    { scope: 'worker' },
  ],
  isNewcomer: [false, { option: true }],
  context: async ({ context, isNewcomer }, use) => {
    if (!isNewcomer) await keepMoreOpen(context);
    await use(context);
  },
  guard: async ({ page, context, origin }, use) => {
    const problems: string[] = [];
    context.on('request', (request) => {
      if (!request.url().replace('blob:', '').startsWith(origin))
        problems.push(`requested ${request.url()}`);
    });
    // A test that crashes a worker on purpose does so by this word.
    context.on('weberror', (error) => {
      if (error.error().message === 'crash') return;
      problems.push(String(error.error().stack));
      // The test has failed, and need not wait for its timeout.
      void page.close();
    });
    await use(undefined);
    expect(problems).toEqual([]);
  },
  viewer: async ({ page, origin, guard: _ }, use) => {
    await page.goto(origin);
    await use(new Viewer(page));
  },
});

/** Where a point of the slide lies on the stage, while all of the slide is shown. */
export async function findProjection(viewer: Viewer, { width, height }) {
  const stage = await viewer.stage.boundingBox();
  const zoom = Math.min(stage.width / width, stage.height / height);
  return ([x, y]: readonly number[]): [number, number] => [
    stage.width / 2 + zoom * (x - width / 2),
    stage.height / 2 + zoom * (y - height / 2),
  ];
}

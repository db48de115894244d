import { join } from 'node:path';
import { expect, type Page } from '@playwright/test';
import { openSlide, run } from 'coverslip';
import { mean } from 'd3-array';
import { openInput } from '../../src/cli/inputs';
import { callPage } from '../../src/cli/webgpu/call-page';
import { ROOT } from './files';

/** As a program gets them, without the cost of a process for each command. */
export { openSlide, run };

/** Boxes of a smaller level are moved to its corner, where both count alike. */
export async function expectSameInBrowser(page: Page, path: string, boxes) {
  const slide = await openSlide(path);
  const inside = boxes.map(({ level = 0, x, y, ...rest }) => ({
    ...rest,
    level,
    x: level ? 0 : x,
    y: level ? 0 : y,
  }));
  const found = await callPage(
    page,
    'readValues',
    { input: await openInput(path), boxes: inside },
    join(ROOT, 'dist/app'),
  );
  for (const [index, box] of inside.entries()) {
    const { data } = await slide.readValues(box);
    const gaps = data.map((value, at) => Math.abs(value - found[index][at]));
    expect
      .soft([found[index].length, mean(gaps) < 0.5], `${path} in a browser`)
      .toEqual([data.length, true]);
  }
}

import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { resizeAsPillow } from './pillow-resize';

const { pillow } = JSON.parse(readFileSync('e2e/reference/published.json', 'utf8'));

test.each(pillow)(
  '$filter from $side to $to px is what Pillow gives',
  ({ side, to, filter, rgb }) => {
    const data = new Uint8ClampedArray(4 * side * side).map((_, at) => (at - (at >> 2)) ** 2 % 251);
    const resized = resizeAsPillow({ width: side, height: side, data }, to, filter).data;
    expect(Buffer.from(resized.filter((_, at) => at % 4 < 3)).toString('hex')).toBe(rgb);
  },
);

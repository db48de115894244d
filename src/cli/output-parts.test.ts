import { expect, test } from 'vitest';
import { streamText } from '../objects/formats/text-stream';
import { cutIntoParts } from './output-parts';

test('a long output is made only as its parts are taken, and they add up to it', async () => {
  let made = 0;
  function* lines() {
    while (made < 1000) yield `${made++}\n`;
  }
  const parts = cutIntoParts(streamText(lines(), false), 100);
  let part = await parts.next();
  expect(made).toBeLessThan(50);
  let text = await part.value.text();
  while (!part.done) {
    part = await parts.next();
    text += await part.value.text();
  }
  expect(text.trim().split('\n').map(Number)).toEqual([...Array(1000).keys()]);
});

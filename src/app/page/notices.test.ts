import { expect, test } from 'vitest';
import { useNotices, whileBusy } from './notices';

const listTexts = () => useNotices.getState().notices.map(({ text }) => text);

test('an error goes when the same thing is tried again and works, and not before', async () => {
  await whileBusy('Opening a.svs', () => Promise.reject(new Error('a.svs: it is cut off.')));
  await whileBusy('Saving the chart', async () => {});
  expect(listTexts()).toEqual(['a.svs: it is cut off.']);
  await whileBusy('Opening a copy.svs', async () => {});
  expect(listTexts()).toEqual([]);
});

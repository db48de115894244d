import { expect, test } from 'vitest';
import { tabulateResults } from './result-table';

test('a slide that gets no verdict on the page gets no probability in the table', () => {
  const prediction = { 'No tumour found': 0.976, 'Malignant tumour': 0.024 };
  const [header, ...rows] = tabulateResults([
    { name: 'a', result: { prediction, headline: 'Cannot tell' } },
    { name: 'b', result: { prediction, headline: 'No region is outlined' } },
    { name: 'c', result: { prediction } },
  ]);
  const column = header.indexOf('probability: No tumour found');
  expect(rows.map((cells) => cells[column])).toEqual([undefined, undefined, 0.976]);
  expect(rows[0]).toContain('Cannot tell');
});

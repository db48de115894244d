/** COCO's masks: the lengths of runs down the columns, first of unset pixels and then of set ones, in turn. */

import { max, min } from 'd3-array';
import * as z from '../../slide/zod';
import { type Geometry, mapPoints } from '../geometry';
import { outlinePixels } from './pixel-outlines';

const MAX_PIXELS = 2 ** 26;
const FIRST_LETTER = 48;
const HAS_MORE = 0x20;
const IS_NEGATIVE = 0x10;

export const runLengths = z.object({
  size: z.tuple([z.number().int().positive(), z.number().int().positive()]),
  counts: z.union([z.string(), z.array(z.number().int())]),
});

/** Five bits a letter, lowest first. From the fourth on, a count is the difference from the last but one. */
function unpackCounts(text: string): number[] {
  const counts: number[] = [];
  let value = 0;
  let place = 1;
  for (const letter of text) {
    const bits = letter.charCodeAt(0) - FIRST_LETTER;
    value += (bits & 0x1f) * place;
    place *= 32;
    if (bits & HAS_MORE) continue;
    if (bits & IS_NEGATIVE) value -= place;
    counts.push(counts.length > 2 ? value + counts[counts.length - 2] : value);
    value = 0;
    place = 1;
  }
  return counts;
}

export function outlineRuns({ size, counts }: z.infer<typeof runLengths>): Geometry {
  const [height, width] = size;
  const runs: { first: number; last: number }[] = [];
  let position = 0;
  for (const [at, count] of (typeof counts === 'string'
    ? unpackCounts(counts)
    : counts
  ).entries()) {
    if (!(count >= 0 && position + count <= width * height))
      throw new Error('the runs of a mask in it do not fit its size.');
    if (at % 2 === 1 && count > 0) runs.push({ first: position, last: position + count - 1 });
    position += count;
  }
  if (runs.length === 0) return [];
  const findColumn = (pixel: number): number => Math.floor(pixel / height);
  const wraps = runs.some(({ first, last }) => findColumn(first) !== findColumn(last));
  const left = findColumn(runs[0].first);
  const top = wraps ? 0 : (min(runs, ({ first }) => first % height) ?? 0);
  const across = findColumn(runs[runs.length - 1].last) + 1 - left;
  const down = (wraps ? height : (max(runs, ({ last }) => last % height) ?? 0) + 1) - top;
  if (across * down > MAX_PIXELS) throw new Error('a mask in it has over 67 million pixels.');
  const isSet = new Uint8Array(across * down);
  for (const { first, last } of runs)
    for (let pixel = first; pixel <= last; pixel++)
      isSet[((pixel % height) - top) * across + findColumn(pixel) - left] = 1;
  return mapPoints(outlinePixels(isSet, across).flat(), ([x, y]) => [left + x, top + y]);
}

import { range } from 'd3-array';
import { expect, test } from 'vitest';
import { boxAt, type Point } from '../slide/box';
import { followFocus, pipelined } from './scheduling';

test('work turns to where the view has gone, and in the end covers everything once', async () => {
  let focus: Point = [0, 0];
  const places = followFocus(
    range(10),
    () => focus,
    (x) => boxAt([x, 0]),
  );
  const done: number[] = [];
  for await (const [x] of pipelined(places, 2, async () => {}))
    if (done.push(x) === 2) focus = [9, 0];
  expect(done).toEqual([0, 1, 2, 9, 8, 7, 6, 5, 4, 3]);
});

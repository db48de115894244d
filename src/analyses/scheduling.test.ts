import { range } from 'd3-array';
import { expect, test } from 'vitest';
import { boxAt } from '../slide/box';
import { followView, justInTime, pipelined } from './scheduling';

test('work turns to where the view has gone, and in the end covers everything once', async () => {
  let view = boxAt([0, 0]);
  const places = followView(
    range(10),
    () => view,
    (x) => boxAt([x, 0]),
  );
  const done: number[] = [];
  for await (const [x] of pipelined(places, 2, async () => {}))
    if (done.push(x) === 2) view = boxAt([9, 0]);
  expect(done).toEqual([0, 1, 2, 9, 8, 7, 6, 5, 4, 3]);
});

test('the far end of a wide view comes before what lies just above it', () => {
  const view = { x: -10, y: -1, width: 20, height: 2 };
  const [above, end] = [boxAt([0, -2]), boxAt([9, 0])];
  expect([
    ...followView(
      [above, end],
      () => view,
      (box) => box,
    ),
  ]).toEqual([end, above]);
});

test('a slow item holds up the results, but not the free places, until its followers fill the queue', async () => {
  const ends = new Map<number, () => void>();
  const work = (item: number) => new Promise<void>((resolve) => ends.set(item, resolve));
  const done: number[] = [];
  const all = (async () => {
    for await (const [item] of justInTime(range(7).values(), 2, work)) done.push(item);
  })();
  async function end(item: number) {
    ends.get(item)();
    await new Promise(setImmediate);
  }
  expect([...ends.keys()]).toEqual([0, 1]);
  await end(1);
  expect([...ends.keys()]).toEqual([0, 1, 2]);
  for (const item of [2, 3, 4]) await end(item);
  expect([[...ends.keys()], done]).toEqual([range(5), []]);
  for (const item of [0, 6, 5]) await end(item);
  await all;
  expect(done).toEqual(range(7));
});

test('a failure is thrown in its turn', async () => {
  const done: number[] = [];
  const work = async (item: number) => {
    if (item === 2) throw new Error('broken');
  };
  const all = async () => {
    for await (const [item] of justInTime(range(9).values(), 3, work)) done.push(item);
  };
  await expect(all()).rejects.toThrow('broken');
  expect(done).toEqual([0, 1]);
});

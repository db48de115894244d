import { expect, test } from 'vitest';
import { buildChunks } from '../objects/chunk-builder';
import { rectangle } from '../objects/geometry';
import { countObjects } from '../objects/table';
import { Gatherer } from './gatherer';
import { nuclei } from './nuclei/nuclei';

const nucleusAt = (x: number) =>
  buildChunks([{ type: 'detection', geometry: rectangle({ x, y: 0, width: 9, height: 9 }) }]);

test('steps wait until it is time or one is urgent, and none is lost', () => {
  let now = 0;
  const gatherer = new Gatherer(() => now);
  const step = (done: number, isUrgent?: boolean) =>
    gatherer
      .add(
        { finished: String(done), append: nucleusAt(done), progress: { done, total: 6 } },
        isUrgent,
      )
      .map(({ finished, append, progress }) => [finished, append.length, progress.done]);
  expect([step(1), step(2), step(3, true), step(4)]).toEqual([
    [[['1'], 1, 1]],
    [],
    [[['2', '3'], 2, 3]],
    [],
  ]);
  now = 5000;
  expect([step(5), step(6)]).toEqual([[[['4', '5'], 2, 5]], []]);
  expect([gatherer.flush()[0].finished, gatherer.flush()]).toEqual([['6'], []]);
});

test('a nucleus that two tiles of one update report is admitted once', () => {
  expect(countObjects(nuclei.admit([0, 1, 50].flatMap(nucleusAt), []))).toBe(2);
});

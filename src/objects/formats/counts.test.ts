import { expect, test } from 'vitest';
import { rectangle } from '../geometry';
import { EVERYWHERE, readCount } from './counts';

const square = (x: number) => rectangle({ x, y: 0, width: 10, height: 10 });

test("a file's counts are joined and moved with its objects, and a heatmap's run is none", () => {
  const runs = [{ countedIn: square(0) }, { model: 'tumour' }, { countedIn: square(50), mpp: 0.5 }];
  expect(readCount({ runs }, [5, 0])).toEqual({
    countedIn: [...square(5), ...square(55)],
    mpp: 0.5,
  });
  expect(readCount({ runs: [...runs, { countedIn: EVERYWHERE }] }, [0, 0]).countedIn).toBeNull();
});

import { expect, test } from 'vitest';
import { openWithFallback } from './fallback';

const session = (answer: (run: number) => number) => {
  let runs = 0;
  return async () => ({
    run: async () => new Map([['out', { data: Float32Array.of(answer(runs++)), dims: [1] }]]),
    release: async () => {},
  });
};
const fail = () => {
  throw new Error('the device is lost');
};

async function follow(half, full, last = () => 1) {
  const network = await openWithFallback(
    [
      { backend: 'webgpu', precision: 'float16', open: half },
      { backend: 'webgpu', precision: 'float32', open: full },
      { backend: 'wasm', precision: 'float32', open: session(last) },
    ],
    session(() => 1),
  );
  const steps = [];
  for (let run = 0; run < 3; run++) {
    expect((await network.run([])).get('out').data[0]).toBeCloseTo(1, 1);
    steps.push(`${network.backend()} ${network.precision()}`);
  }
  return steps;
}

const [HALF, FULL, CPU] = ['webgpu float16', 'webgpu float32', 'wasm float32'];
const right = () => session(() => 1);

test('the quickest way is kept while it is right', async () => {
  expect(
    await follow(
      session(() => 1.01),
      right(),
    ),
  ).toEqual([HALF, HALF, HALF]);
});

test('a way that is refused, wrong or overflows later gives way, and no wrong value gets out', async () => {
  expect(await follow(async () => fail(), right())).toEqual([FULL, FULL, FULL]);
  expect(
    await follow(
      session(() => 1.2),
      session(() => 0),
    ),
  ).toEqual([CPU, CPU, CPU]);
  expect(
    await follow(
      session((run) => (run === 1 ? Infinity : 1)),
      right(),
    ),
  ).toEqual([HALF, FULL, FULL]);
});

test('a device that is lost in mid-job leaves the rest to the processor', async () => {
  const lostLater = () => session((run) => (run < 2 ? 1 : fail()));
  expect(await follow(lostLater(), async () => fail())).toEqual([HALF, HALF, CPU]);
  await expect(follow(lostLater(), async () => fail(), fail)).rejects.toThrow('lost');
});

test.each([
  [1, 'webgpu'],
  [9, 'wasm'],
])('a GPU that takes %i ticks, where the processor takes 5, leaves %s', async (ticks, backend) => {
  let clock = 0;
  const taking = (cost: number) =>
    session((run) => {
      clock += run === 0 ? 100 : cost;
      return 1;
    });
  const network = await openWithFallback(
    [
      { backend: 'webgpu', precision: 'float32', open: taking(ticks) },
      { backend: 'wasm', precision: 'float32', open: taking(5) },
    ],
    taking(5),
    () => clock,
  );
  await network.run([]);
  expect(network.backend()).toBe(backend);
});

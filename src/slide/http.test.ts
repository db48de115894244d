import fc from 'fast-check';
import { expect, test } from 'vitest';
import { mergingReads } from './http';

test('reads that lie close are merged, and each gets its own bytes', async () => {
  const file = new Uint8Array(300_000).map((_, at) => at % 251);
  await fc.assert(
    fc.asyncProperty(
      fc.array(fc.tuple(fc.nat(20_000), fc.integer({ min: 1, max: 9000 })), { minLength: 1 }),
      async (near) => {
        let requests = 0;
        const read = mergingReads(async (start, end) => {
          requests++;
          return file.slice(start, end);
        });
        const ranges = [...near, [200_000, 5]];
        const parts = await Promise.all(
          ranges.map(([start, length]) => read(start, start + length)),
        );
        expect(
          parts.every(
            (part, at) => part.length === ranges[at][1] && part[0] === ranges[at][0] % 251,
          ),
        ).toBe(true);
        expect(requests).toBe(2);
      },
    ),
    { numRuns: 30 },
  );
});

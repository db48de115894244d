import { sum } from 'd3-array';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { polygon, rectangle } from '../objects/geometry';
import { packMask, unpackMask } from './packed-mask';
import { measureTissue } from './tissue-area';
import { fullMask, tissueShare } from './tissue-mask';

const SLIDE = { width: 80, height: 60 };
const masks = fc
  .uint8Array({ minLength: 48, maxLength: 48, max: 1 })
  .map((values) => ({ x: 0, y: 0, width: 8, height: 6, downsample: 10, values }));
const side = fc.integer({ min: 1, max: 100 });
const corner = fc.integer({ min: -30, max: 70 });

test('a packed mask unpacks to itself', () => {
  fc.assert(fc.property(masks, (mask) => void expect(unpackMask(packMask(mask))).toEqual(mask)));
});

test('the tissue in a box is what the mask holds there, however far the box juts out', () => {
  fc.assert(
    fc.property(
      masks,
      fc.record({ x: corner, y: corner, width: side, height: side }),
      (mask, box) => {
        expect(measureTissue(mask, SLIDE)).toBeCloseTo(100 * sum(mask.values));
        expect(measureTissue(mask, SLIDE, [rectangle(box)])).toBeCloseTo(
          tissueShare(mask, box) * box.width * box.height,
        );
      },
    ),
    { numRuns: 50 },
  );
});

test('only what lies inside every region, and in no hole, counts', () => {
  const triangle = polygon([
    [0, 0],
    [60, 0],
    [0, 60],
  ]);
  const [hole] = rectangle({ x: 5, y: 5, width: 10, height: 15 });
  const holed = [...rectangle({ x: 0, y: 0, width: 30, height: 60 }), { ...hole, role: 'hole' }];
  expect(measureTissue(fullMask(SLIDE), SLIDE, [triangle, holed])).toBeCloseTo(1350 - 150, -0.5);
});

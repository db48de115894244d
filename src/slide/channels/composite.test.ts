import fc from 'fast-check';
import { expect, test } from 'vitest';
import { channelOf } from '../codecs/samples';
import { regionInPixels, tilesOf } from '../tiles';
import { composite } from './composite';

const plane = (...values: number[]) => ({
  width: values.length,
  height: 1,
  values: Float32Array.from(values),
});
const red = {
  band: 0,
  palette: [
    [0, 0, 0],
    [255, 0, 0],
  ],
  window: [10, 20],
  isClamped: true,
  blend: 'lighten',
} as ResolvedStyle;
const reds = (styles: ResolvedStyle[], ...planes) => [
  ...channelOf(composite(planes, styles, planes[0]).data, 0, 4),
];

test('window, clamp, no-data and the two blends', () => {
  const values = plane(0, 12, 20, 30, Number.NaN);
  expect(reds([red], values)).toEqual([0, 51, 255, 255, 0]);
  expect(reds([{ ...red, isClamped: false, noData: 20 }], values)).toEqual([0, 51, 0, 0, 0]);
  expect(reds([red, red], plane(12, 18), plane(14, 14))).toEqual([102, 204]);
  const darkening = { ...red, blend: 'multiply' } as const;
  expect(reds([darkening, darkening], plane(18, Number.NaN), plane(15, Number.NaN))).toEqual([
    102, 255,
  ]);
});

test('tiles cover an area with the overlap that was asked for', () => {
  const sizes = fc.record({
    side: fc.integer({ min: 1, max: 300 }),
    step: fc.integer({ min: 8, max: 60 }),
    overlapPx: fc.nat(20),
  });
  fc.assert(
    fc.property(sizes, ({ side, step, overlapPx }) => {
      const area = regionInPixels({ x: 0.01, y: 0, width: side / 1000, height: 0.001 }, 'mm', {
        mpp: 0.5,
      } as SlideInfo);
      const tiles = [
        ...tilesOf({ mpp: 0.5 } as SlideInfo, {
          area,
          scale: { mpp: 1 },
          sizePx: step + overlapPx,
          overlapPx,
        }),
      ];
      expect(tiles.map(({ x }) => x)).toEqual(tiles.map((_, at) => 20 + 2 * step * at));
      expect(step * (tiles.length - 1) + tiles.at(-1).width).toBe(side);
    }),
  );
});

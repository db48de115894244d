import { range } from 'd3-array';
import { expect, test } from 'vitest';
import { makeImmunostain } from '../../e2e/support/nuclei';
import { withMeasurements } from '../objects/columns';
import { ellipse } from '../objects/geometry';
import { countObjects } from '../objects/table';
import { createRaster, packRgb, type Rgb, wordsOf } from '../slide/raster';
import { isPigment, withoutGrain } from './lookalikes';

test('black is pigment, unless it has a brown rim', () => {
  const [{ points }] = ellipse({ x: 8, y: 8, width: 16, height: 16 });
  function judge(rim: Rgb) {
    const pixels = createRaster(32, 32, [240, 240, 240]);
    for (const at of range(32 * 32)) {
      const away = Math.hypot((at % 32) - 15.5, (at >> 5) - 15.5);
      if (away < 8) wordsOf(pixels)[at] = packRgb(away < 6 ? [15, 15, 15] : rim);
    }
    return isPigment(points, pixels);
  }
  expect([judge([90, 90, 90]), judge([130, 80, 50])]).toEqual([true, false]);
});

test('barely visible nuclei count beside plainly blue ones, and not among brown ones alone', () => {
  function countKept(blue: number) {
    const table = makeImmunostain(range(60).map((at) => ({ dab: at < 10 + blue ? 0 : 0.5 })));
    const contrast = Float32Array.from(range(60), (at) => (at < 10 ? 0.04 : 0.3));
    return countObjects(withoutGrain(withMeasurements(table, { contrast })));
  }
  expect([0, 10].map(countKept)).toEqual([50, 60]);
});

import { sum } from 'd3-array';
import type { Raster } from '../slide/raster';
import type { Grid } from './components';

/** Below this brightness a pixel's hue is noise, as on the black rim of some scans. */
const BLACK = 24;

/** The S of HSV, from 0 to 255. */
export function saturationOf({ width, height, data }: Raster, black = BLACK): Grid<Uint8Array> {
  const values = new Uint8Array(width * height);
  for (let at = 0; at < values.length; at++) {
    const brightest = Math.max(data[4 * at], data[4 * at + 1], data[4 * at + 2]);
    const darkest = Math.min(data[4 * at], data[4 * at + 1], data[4 * at + 2]);
    if (brightest >= black) values[at] = Math.round((255 * (brightest - darkest)) / brightest);
  }
  return { width, height, values };
}

/** Huang's running median over a square window, with the border repeated. */
export function medianFilter(
  { width, height, values }: Grid<Uint8Array>,
  radius: number,
): Grid<Uint8Array> {
  const result = new Uint8Array(values.length);
  const rank = ((2 * radius + 1) ** 2) >> 1;
  const counts = new Int32Array(256);
  const clamp = (index: number, size: number): number => Math.min(Math.max(index, 0), size - 1);
  const rowStarts = new Int32Array(2 * radius + 1);
  for (let y = 0; y < height; y++) {
    counts.fill(0);
    for (let row = 0; row < rowStarts.length; row++) {
      rowStarts[row] = clamp(y + row - radius, height) * width;
      // The window starts one step before the row.
      for (let x = -radius - 1; x < radius; x++) counts[values[rowStarts[row] + clamp(x, width)]]++;
    }
    let median = 0;
    let below = 0;
    for (let x = 0; x < width; x++) {
      const entering = clamp(x + radius, width);
      const leaving = clamp(x - radius - 1, width);
      for (let row = 0; row < rowStarts.length; row++) {
        const added = values[rowStarts[row] + entering];
        const removed = values[rowStarts[row] + leaving];
        counts[added]++;
        counts[removed]--;
        // The sign bits count without a branch, which noise would defeat.
        below += ((added - median) >>> 31) - ((removed - median) >>> 31);
      }
      while (below > rank) below -= counts[--median];
      while (below + counts[median] <= rank) below += counts[median++];
      result[y * width + x] = median;
    }
  }
  return { width, height, values: result };
}

export function histogramOf(values: Uint8Array): number[] {
  const counts = new Array<number>(256).fill(0);
  for (let at = 0; at < values.length; at++) counts[values[at]]++;
  return counts;
}

/** The level that best separates two groups; values above it form the upper one. */
export function otsuThreshold(counts: number[]): number {
  const total = sum(counts);
  const totalMass = sum(counts, (count, level) => count * level);
  let [best, bestSpread, lower, lowerMass] = [0, 0, 0, 0];
  counts.forEach((count, level) => {
    lower += count;
    lowerMass += count * level;
    const upper = total - lower;
    const spread = lower * upper * (lowerMass / lower - (totalMass - lowerMass) / upper) ** 2;
    if (spread > bestSpread) [best, bestSpread] = [level, spread];
  });
  return best;
}

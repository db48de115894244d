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
  for (let y = 0; y < height; y++) {
    counts.fill(0);
    let median = 0;
    let below = 0;
    const countColumn = (x: number, change: number): void => {
      const column = clamp(x, width);
      for (let row = y - radius; row <= y + radius; row++) {
        const value = values[clamp(row, height) * width + column];
        counts[value] += change;
        if (value < median) below += change;
      }
    };
    for (let x = -radius; x < radius; x++) countColumn(x, 1);
    for (let x = 0; x < width; x++) {
      countColumn(x + radius, 1);
      while (below > rank) below -= counts[--median];
      while (below + counts[median] <= rank) below += counts[median++];
      result[y * width + x] = median;
      countColumn(x - radius, -1);
    }
  }
  return { width, height, values: result };
}

export function histogramOf(values: Uint8Array): number[] {
  const counts = new Array<number>(256).fill(0);
  for (const value of values) counts[value]++;
  return counts;
}

/** The level that best separates two groups; values above it form the upper one. */
export function otsuThreshold(counts: number[]): number {
  const total = counts.reduce((sum, count) => sum + count, 0);
  const totalMass = counts.reduce((sum, count, level) => sum + count * level, 0);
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

import { range, sum } from 'd3-array';
import type { Raster } from '../slide/raster';
import type { Grid } from './components';

/** The mean of the square around each pixel, by running sums, with the border repeated. */
export function boxMean(
  { width, height, values }: Grid<Uint8Array | Float32Array>,
  radius: number,
): Grid<Float32Array> {
  const side = 2 * radius + 1;
  const [means, share] = [new Float32Array(values.length), 1 / side ** 2];
  // Each column's sum, with room for the border on both sides.
  const columns = new Float64Array(width + side);
  const startOf = (y: number): number => Math.min(Math.max(y, 0), height - 1) * width;
  for (let y = -radius - 1; y < radius; y++)
    for (let x = 0, start = startOf(y); x < width; x++) columns[radius + x] += values[start + x];
  for (let y = 0; y < height; y++) {
    const entering = startOf(y + radius);
    const leaving = startOf(y - radius - 1);
    for (let x = 0; x < width; x++)
      columns[radius + x] += values[entering + x] - values[leaving + x];
    columns.fill(columns[radius], 0, radius).fill(columns[radius + width - 1], radius + width);
    let total = 0;
    for (let x = 0; x < side; x++) total += columns[x];
    for (let x = 0; x < width; x++) {
      means[y * width + x] = total * share;
      total += columns[x + side] - columns[x];
    }
  }
  return { width, height, values: means };
}

/** Along rows and then columns, with the border repeated. */
export function gaussianBlur(
  { width, height, values }: Grid<Float32Array>,
  sigma: number,
): Grid<Float32Array> {
  const radius = Math.round(4 * sigma);
  const kernel = range(-radius, radius + 1).map((offset) => Math.exp(-0.5 * (offset / sigma) ** 2));
  const total = sum(kernel);
  let source = values;
  for (const [length, lines] of [
    [width, height],
    [height, width],
  ]) {
    const turned = new Float32Array(values.length);
    for (let line = 0; line < lines; line++) {
      for (let at = 0; at < length; at++) {
        let weighed = 0;
        for (let tap = -radius; tap <= radius; tap++)
          weighed +=
            kernel[tap + radius] *
            source[line * length + Math.min(Math.max(at + tap, 0), length - 1)];
        turned[at * lines + line] = weighed / total;
      }
    }
    source = turned;
  }
  return { width, height, values: source };
}

export type Mask = Grid<Uint8Array>;

export function maskWhere(
  { width, height }: Pick<Mask, 'width' | 'height'>,
  isSet: (at: number) => unknown,
): Mask {
  const values = new Uint8Array(width * height);
  for (let at = 0; at < values.length; at++) if (isSet(at)) values[at] = 1;
  return { width, height, values };
}

export function dilate(mask: Mask, radius: number): Mask {
  const { values } = boxMean(mask, radius);
  return maskWhere(mask, (at) => values[at] > 1e-4);
}

export function erode(mask: Mask, radius: number): Mask {
  const { values } = boxMean(mask, radius);
  return maskWhere(mask, (at) => values[at] > 1 - 1e-4);
}

/** One number for each pixel, from its red, green and blue. */
export function planeOf(
  { width, height, data }: Raster,
  of: (red: number, green: number, blue: number) => number,
): Grid<Float32Array> {
  const values = new Float32Array(width * height);
  for (let at = 0; at < values.length; at++)
    values[at] = of(data[4 * at], data[4 * at + 1], data[4 * at + 2]);
  return { width, height, values };
}

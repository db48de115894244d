import { range, sum } from 'd3-array';
import type { Raster } from '../slide/raster';
import type { Grid } from './components';

/** Along rows and then columns, with the border repeated. */
function separable(
  { width, height, values }: Grid<ArrayLike<number>>,
  radius: number,
  filter: (padded: Float32Array, line: Float32Array) => void,
): Grid<Float32Array> {
  let source = values;
  for (const [length, lines] of [
    [width, height],
    [height, width],
  ]) {
    const [padded, line, turned] = [
      new Float32Array(length + 2 * radius),
      new Float32Array(length),
      new Float32Array(values.length),
    ];
    for (let row = 0; row < lines; row++) {
      for (let at = 0; at < padded.length; at++)
        padded[at] = source[row * length + Math.min(Math.max(at - radius, 0), length - 1)];
      filter(padded, line);
      for (let at = 0; at < length; at++) turned[at * lines + row] = line[at];
    }
    source = turned;
  }
  return { width, height, values: source as Float32Array };
}

export function boxMean(grid: Grid<ArrayLike<number>>, radius: number): Grid<Float32Array> {
  const side = 2 * radius + 1;
  return separable(grid, radius, (padded, line) => {
    let total = 0;
    for (let at = 0; at < padded.length; at++) {
      total += padded[at] - (at < side ? 0 : padded[at - side]);
      if (at >= side - 1) line[at - side + 1] = total / side;
    }
  });
}

export function gaussianBlur(grid: Grid<ArrayLike<number>>, sigma: number): Grid<Float32Array> {
  const radius = Math.round(4 * sigma);
  const kernel = range(-radius, radius + 1).map((offset) => Math.exp(-0.5 * (offset / sigma) ** 2));
  const total = sum(kernel);
  return separable(grid, radius, (padded, line) => {
    for (let at = 0; at < line.length; at++) {
      let weighed = 0;
      for (let tap = 0; tap < kernel.length; tap++) weighed += kernel[tap] * padded[at + tap];
      line[at] = weighed / total;
    }
  });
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

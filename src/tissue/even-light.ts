/** Takes a lamp's colour, its vignetting and any wash of stain out of a picture. Its twin in `models/training/immuno_paint.py` lit the training data. */

import type { Raster } from '../slide/raster';

/** What evenly lit glass becomes. */
export const GLASS = 240;
const BLOCK_PX = 4;
/** To each side. At 0.5 µm/px the window is 50 µm, which is wider than any nucleus. */
const REACH_BLOCKS = 12;
/** So that a black margin stays black. */
const DIMMEST_LIGHT = 48;

interface Plane {
  columns: number;
  rows: number;
  values: Float32Array;
}

function averageBlocks({ data, width, height }: Raster, channel: number): Plane {
  const [columns, rows] = [Math.ceil(width / BLOCK_PX), Math.ceil(height / BLOCK_PX)];
  const values = new Float32Array(columns * rows);
  for (let y = 0; y < rows * BLOCK_PX; y++) {
    const [from, to] = [Math.min(y, height - 1) * width, Math.floor(y / BLOCK_PX) * columns];
    for (let x = 0; x < columns * BLOCK_PX; x++)
      values[to + ((x / BLOCK_PX) | 0)] += data[4 * (from + Math.min(x, width - 1)) + channel];
  }
  for (let at = 0; at < values.length; at++) values[at] /= BLOCK_PX ** 2;
  return { columns, rows, values };
}

/** Spreads along the rows and transposes, so two of these spread over a square. */
function spreadRows({ columns, rows, values }: Plane, sign: 1 | -1): Plane {
  const spread = new Float32Array(values.length);
  for (let row = 0; row < rows; row++) {
    const start = row * columns;
    let best = start;
    for (let column = 0; column < columns; column++) {
      const first = start + Math.max(column - REACH_BLOCKS, 0);
      const last = start + Math.min(column + REACH_BLOCKS, columns - 1);
      // The window is searched again only when its best has left it.
      const isLost = column === 0 || best < first;
      if (isLost) best = first;
      for (let at = isLost ? first : last; at <= last; at++)
        if (sign * values[at] >= sign * values[best]) best = at;
      spread[column * rows + row] = values[best];
    }
  }
  return { columns: rows, rows: columns, values: spread };
}

const spread = (plane: Plane, sign: 1 | -1): Plane => spreadRows(spreadRows(plane, sign), sign);

/** Where a pixel's centre lies among the centres of the blocks. */
const placeAmong = (blocks: number, pixel: number): number =>
  Math.min(Math.max((pixel + 0.5) / BLOCK_PX - 0.5, 0), blocks - 1);

/** The light is what is left of each channel once all that is dark and small has been closed over. */
export function evenLight(pixels: Raster): Raster {
  const { data, width, height } = pixels;
  const evened = new Uint8ClampedArray(data.length).fill(255);
  for (let channel = 0; channel < 3; channel++) {
    const { columns, rows, values } = spread(spread(averageBlocks(pixels, channel), 1), -1);
    const line = new Float32Array(columns + 1);
    const across = Float32Array.from({ length: width }, (_, x) => placeAmong(columns, x));
    for (let y = 0; y < height; y++) {
      const down = placeAmong(rows, y);
      const [above, below] = [Math.floor(down) * columns, Math.ceil(down) * columns];
      for (let column = 0; column < columns; column++) {
        const upper = values[above + column];
        line[column] = upper + (values[below + column] - upper) * (down % 1);
      }
      for (let x = 0, at = 4 * y * width + channel; x < width; x++, at += 4) {
        const left = across[x] | 0;
        const light = line[left] + (line[left + 1] - line[left]) * (across[x] - left);
        evened[at] = (GLASS * data[at]) / Math.max(light, DIMMEST_LIGHT);
      }
    }
  }
  return { ...pixels, data: evened };
}

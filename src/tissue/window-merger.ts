/** Merges the class maps of overlapping windows on a grid whose size is bounded, whatever the slide's. */

import { range } from 'd3-array';
import type { Maps } from '../nn/pixel-tensors';
import { type Box, scaleBox, snapOutwards } from '../slide/box';
import type { TissueMask } from './tissue-mask';

const MOST_CELLS_ACROSS = 1536;

/** A cell, the pixels of a map that lie under it, and its weight. */
interface Span {
  cell: number;
  from: number;
  to: number;
  weight: number;
}

function addLine(
  sums: Float32Array,
  firstCell: number,
  plane: Float32Array,
  firstPixel: number,
  columns: Span[],
  weight: number,
): void {
  for (let at = 0; at < columns.length; at++) {
    const column = columns[at];
    let total = 0;
    for (let x = column.from; x < column.to; x++) total += plane[firstPixel + x];
    sums[firstCell + column.cell] += (weight * column.weight * total) / (column.to - column.from);
  }
}

export class WindowMerger {
  /** In cells, from the slide's origin. */
  readonly grid: Omit<TissueMask, 'values'>;
  private readonly sums: Float32Array[];
  private readonly weights: Float32Array;

  /** `sigma` is a share of the window's side; without it all of a window weighs the same. */
  constructor(
    bounds: Box,
    finestCellPx: number,
    classes: number,
    private readonly sigma?: number,
  ) {
    const downsample = Math.max(
      finestCellPx,
      bounds.width / MOST_CELLS_ACROSS,
      bounds.height / MOST_CELLS_ACROSS,
    );
    this.grid = { ...snapOutwards(scaleBox(bounds, 1 / downsample)), downsample };
    this.weights = new Float32Array(this.grid.width * this.grid.height);
    this.sums = range(classes).map(() => new Float32Array(this.weights.length));
  }

  /** Along one axis, the cells whose centres lie in the window. */
  private spans(
    start: number,
    length: number,
    pixels: number,
    origin: number,
    cells: number,
  ): Span[] {
    const { downsample } = this.grid;
    const first = Math.max(Math.ceil(start / downsample - 0.5), origin);
    const last = Math.min(Math.ceil((start + length) / downsample - 0.5), origin + cells);
    const shareAt = (cell: number): number => (cell * downsample - start) / length;
    return range(first, last).map((cell) => {
      const from = Math.min(Math.max(Math.round(shareAt(cell) * pixels), 0), pixels - 1);
      const to = Math.min(Math.max(Math.round(shareAt(cell + 1) * pixels), from + 1), pixels);
      return {
        cell: cell - origin,
        from,
        to,
        weight: this.sigma
          ? Math.exp(-0.5 * ((shareAt(cell + 0.5) - 0.5) / this.sigma) ** 2) + 1e-6
          : 1,
      };
    });
  }

  /** `maps` holds probabilities, and covers `window` at any resolution. */
  add(window: Box, { width, height, planes }: Maps): void {
    const { grid } = this;
    const columns = this.spans(window.x, window.width, width, grid.x, grid.width);
    for (const row of this.spans(window.y, window.height, height, grid.y, grid.height)) {
      const start = row.cell * grid.width;
      for (const column of columns) this.weights[start + column.cell] += row.weight * column.weight;
      for (const [index, plane] of planes.entries()) {
        const sums = this.sums[index];
        for (let y = row.from; y < row.to; y++)
          addLine(sums, start, plane, y * width, columns, row.weight / (row.to - row.from));
      }
    }
  }

  /** NaN where no window has been. */
  confidence(index: number, cell: number): number {
    return this.sums[index][cell] / this.weights[cell];
  }

  /** Each cell's likeliest class, or -1. */
  classes(): Int16Array {
    const { sums, weights } = this;
    const classes = new Int16Array(weights.length).fill(-1);
    for (let cell = 0; cell < classes.length; cell++) {
      let most = 0;
      for (let index = 0; index < sums.length; index++) {
        if (sums[index][cell] <= most) continue;
        most = sums[index][cell];
        classes[cell] = index;
      }
    }
    return classes;
  }
}

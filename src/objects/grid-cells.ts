import { range } from 'd3-array';
import type { Box, Point } from '../slide/box';
import { distance, type Geometry, isRing, mapPoints, scalePoints, segmentsOf } from './geometry';

/** Square cells over a part of the slide, counted row by row. */
export interface CellGrid {
  area: Box;
  width: number;
  height: number;
}

/** In cells, with the centre of the first at 0, 0. */
function toCells({ area, width }: CellGrid, [x, y]: Point): Point {
  const side = area.width / width;
  return [(x - area.x) / side - 0.5, (y - area.y) / side - 0.5];
}

function listAt({ width, height }: CellGrid, column: number, row: number): number[] {
  return column >= 0 && column < width && row >= 0 && row < height ? [row * width + column] : [];
}

/** -1 off the grid. */
export function findCell(grid: CellGrid, point: Point): number {
  const [x, y] = toCells(grid, point);
  return listAt(grid, Math.floor(x + 0.5), Math.floor(y + 0.5))[0] ?? -1;
}

function listInside(grid: CellGrid, rings: Geometry): number[] {
  const crossings = new Map<number, number[]>();
  for (const [[x1, y1], [x2, y2]] of segmentsOf(rings)) {
    const last = Math.min(Math.max(y1, y2), grid.height);
    for (let row = Math.max(Math.ceil(Math.min(y1, y2)), 0); row < last; row++) {
      const found = crossings.get(row) ?? [];
      found.push(x1 + ((row - y1) * (x2 - x1)) / (y2 - y1));
      crossings.set(row, found);
    }
  }
  const cells: number[] = [];
  for (const [row, found] of crossings) {
    found.sort((a, b) => a - b);
    for (let at = 0; at < found.length; at += 2) {
      const end = Math.min(found[at + 1], grid.width);
      for (let column = Math.max(Math.ceil(found[at]), 0); column < end; column++)
        cells.push(row * grid.width + column);
    }
  }
  return cells.sort((a, b) => a - b);
}

/** The four whose centres lie around a point, so that a value between them is theirs too. */
function listAround(grid: CellGrid, [x, y]: Point): number[] {
  return [Math.floor(y), Math.ceil(y)].flatMap((row) =>
    [Math.floor(x), Math.ceil(x)].flatMap((column) => listAt(grid, column, row)),
  );
}

/** Those whose centres an area holds, or those around points and along a line. An area that holds none counts as its outline. */
export function listCellsUnder(grid: CellGrid, shape: Geometry): number[] {
  const scaled = mapPoints(shape, (point) => toCells(grid, point));
  const inside = listInside(grid, scaled.filter(isRing));
  if (inside.length > 0) return inside;
  const along = segmentsOf(scaled).flatMap(([from, to]) => {
    const steps = Math.min(Math.ceil(2 * distance(from, to)), 4 * (grid.width + grid.height)) || 1;
    return range(steps + 1).flatMap((step) =>
      listAround(grid, scalePoints([to], step / steps, from)[0]),
    );
  });
  return [...new Set(along)];
}

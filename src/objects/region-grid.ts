import { type Box, boxAt, grow } from '../slide/box';
import { boundsOf, distance, type Geometry, segmentsOf } from './geometry';
import { locate } from './predicates';

const CELLS = 128;
const MOST_CELLS_ASKED = 256;
const [UNKNOWN, INSIDE, OUTSIDE, EDGE] = [0, 1, 2, 3];

/** Whether a box lies wholly inside a region, or wholly outside; undefined if it may be either. */
export type IsInside = (box: Box) => boolean | undefined;

/**
 * Lays a coarse grid over a region, so that only objects near its edge need an exact test, which
 * looks at every vertex. A tissue outline has thousands.
 */
export function regionGrid(region: Geometry): IsInside {
  const bounds = grow(boundsOf(region), 1);
  const size = Math.max(bounds.width, bounds.height) / CELLS;
  const cells = new Uint8Array(CELLS * CELLS);
  const cellAt = (at: number): number => Math.min(Math.max(Math.floor(at / size), 0), CELLS - 1);
  const spanOf = ({ x, y, width, height }: Box): number[] => [
    cellAt(x - bounds.x),
    cellAt(y - bounds.y),
    cellAt(x + width - bounds.x) + 1,
    cellAt(y + height - bounds.y) + 1,
  ];
  for (const [a, b] of segmentsOf(region)) {
    const steps = Math.ceil(distance(a, b) / size) + 1;
    for (let step = 0; step <= steps; step++) {
      const [x, y] = [0, 1].map((axis) => a[axis] + ((b[axis] - a[axis]) * step) / steps);
      const [left, top, right, bottom] = spanOf(grow(boxAt([x, y]), size / 2));
      for (let row = top; row < bottom; row++)
        cells.fill(EDGE, row * CELLS + left, row * CELLS + right);
    }
  }
  return (box) => {
    const [left, top, right, bottom] = spanOf(box);
    if ((right - left) * (bottom - top) > MOST_CELLS_ASKED) return undefined;
    for (let row = top; row < bottom; row++) {
      for (let column = left; column < right; column++)
        if (cells[row * CELLS + column] === EDGE) return undefined;
    }
    const first = top * CELLS + left;
    if (cells[first] === UNKNOWN) {
      const place = locate([bounds.x + (left + 0.5) * size, bounds.y + (top + 0.5) * size], region);
      cells[first] = place === 'inside' ? INSIDE : OUTSIDE;
    }
    return cells[first] === INSIDE;
  };
}

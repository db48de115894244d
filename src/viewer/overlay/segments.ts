import { type Chunk, IN_NUCLEUS, ROLES } from '../../objects/chunk';
import { UNITS_PER_PX } from '../../objects/geometry';
import type { Point } from '../../slide/box';

export type SegmentVisitor = (x0: number, y0: number, x1: number, y1: number) => void;

const [LINE, POINTS] = [ROLES.indexOf('line'), ROLES.indexOf('points')];

/**
 * Visits an object's segments straight from its chunk's arrays, in pixels from `origin` times
 * `scale`. A point is a segment of no length.
 */
export function forSegments(
  chunk: Chunk,
  row: number,
  origin: Point,
  scale: number,
  visit: SegmentVisitor,
): void {
  const { centres, firstPath, firstVertex, roles, vertices } = chunk;
  const unit = scale / UNITS_PER_PX;
  const x = centres[2 * row] * unit - origin[0] * scale;
  const y = centres[2 * row + 1] * unit - origin[1] * scale;
  for (let path = firstPath[row]; path < firstPath[row + 1]; path++) {
    const role = roles[path] % IN_NUCLEUS;
    const first = 2 * firstVertex[path];
    const end = 2 * firstVertex[path + 1];
    for (let to = role === LINE ? first + 2 : first; to < end; to += 2) {
      const from = role === POINTS ? to : (to === first ? end : to) - 2;
      visit(
        x + vertices[from] * unit,
        y + vertices[from + 1] * unit,
        x + vertices[to] * unit,
        y + vertices[to + 1] * unit,
      );
    }
  }
}

import { type Chunk, centreAt, rowsNear, valueAt } from '../objects/chunk';
import { withColumns } from '../objects/edit';
import { UNITS_PER_PX } from '../objects/geometry';
import type { ObjectTable } from '../objects/table';
import { grow, meets } from '../slide/box';

export const NEIGHBOURHOOD_UM = 50;
const NEAREST = 5;

export const shareName = (className: string): string =>
  `share_${className.toLowerCase().replace(/\s+/g, '_')}`;

/**
 * The chunk with columns that describe the other nuclei within 50 µm of each: their number, the
 * distance to the nearest, the mean distance to the five nearest, and each class's share.
 * A nucleus with none has only the number.
 */
export function withNeighbourhood(
  chunk: Chunk,
  table: ObjectTable,
  classNames: string[],
  mpp: number,
): Chunk {
  const radiusPx = NEIGHBOURHOOD_UM / mpp;
  const nearby = table.filter((other) => meets(other.bounds, grow(chunk.bounds, radiusPx)));
  const column = (): Float32Array => new Float32Array(chunk.count);
  const [counts, nearest, mean, shares] = [column(), column(), column(), classNames.map(column)];
  for (let row = 0; row < chunk.count; row++) {
    const [x, y] = centreAt(chunk, row);
    const gaps: number[] = [];
    for (const other of nearby) {
      for (const otherRow of rowsNear(other, grow({ x, y, width: 0, height: 0 }, radiusPx))) {
        const dx = other.centres[2 * otherRow] / UNITS_PER_PX - x;
        const dy = other.centres[2 * otherRow + 1] / UNITS_PER_PX - y;
        const gap = Math.sqrt(dx * dx + dy * dy);
        if (gap > radiusPx || (other === chunk && otherRow === row)) continue;
        gaps.push(gap * mpp);
        const share = shares[classNames.indexOf(valueAt(other.classes, otherRow)?.name ?? '')];
        if (share) share[row]++;
      }
    }
    const closest = Float32Array.from(gaps).sort().subarray(0, NEAREST);
    counts[row] = gaps.length;
    nearest[row] = closest[0] ?? Number.NaN;
    mean[row] = closest.reduce((a, b) => a + b, 0) / closest.length;
    for (const share of shares) share[row] /= gaps.length;
  }
  const measurements = new Map(chunk.measurements)
    .set('nearest_distance', nearest)
    .set('neighbour_distance', mean)
    .set('neighbours', counts);
  for (const [index, name] of classNames.entries())
    measurements.set(shareName(name), shares[index]);
  return withColumns(chunk, { measurements });
}

import { type Chunk, centreAt, rowsNear, valueAt } from '../objects/chunk';
import { withColumns } from '../objects/edit';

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
  const others = nearby
    .flatMap((other) =>
      rowsNear(other, grow(chunk.bounds, radiusPx)).map((row) => {
        const [x, y] = centreAt(other, row);
        const share = shares[classNames.indexOf(valueAt(other.classes, row)?.name ?? '')];
        return { x, y, share, ownRow: other === chunk ? row : -1 };
      }),
    )
    .sort((a, b) => a.x - b.x);
  // A sweep from left to right, which meets only the nuclei in a band as wide as the circle.
  const gaps = new Float32Array(others.length);
  let first = 0;
  for (const { x, y, ownRow: row } of others) {
    if (row < 0) continue;
    while (others[first].x < x - radiusPx) first++;
    let count = 0;
    for (let at = first; at < others.length && others[at].x <= x + radiusPx; at++) {
      const other = others[at];
      const gap = Math.sqrt((other.x - x) ** 2 + (other.y - y) ** 2);
      if (gap > radiusPx || other.ownRow === row) continue;
      gaps[count++] = gap * mpp;
      if (other.share) other.share[row]++;
    }
    const closest = gaps.subarray(0, count).sort().subarray(0, NEAREST);
    counts[row] = count;
    nearest[row] = closest[0] ?? Number.NaN;
    mean[row] = closest.reduce((a, b) => a + b, 0) / closest.length;
    for (const share of shares) share[row] /= count;
  }
  const measurements = new Map(chunk.measurements)
    .set('nearest_distance', nearest)
    .set('neighbour_distance', mean)
    .set('neighbours', counts);
  for (const [index, name] of classNames.entries())
    measurements.set(shareName(name), shares[index]);
  return withColumns(chunk, { measurements });
}

import { type Chunk, centreAt, rowsNear } from '../objects/chunk';
import { withColumns } from '../objects/edit';
import type { ObjectTable } from '../objects/table';
import { type Box, grow, meets } from '../slide/box';

export const NEIGHBOURHOOD_UM = 50;
const NEAREST = 5;

export const shareName = (className: string): string =>
  `share_${className.toLowerCase().replace(/\s+/g, '_')}`;

interface Others {
  xs: Float64Array;
  ys: Float64Array;
  classes: Int32Array;
  /** -1 for a nucleus of another chunk. */
  ownRows: Int32Array;
}

/** The nuclei in a box from left to right, with each one's class, and its row if it is of `own`. */
function listOthers(own: Chunk, nearby: ObjectTable, box: Box, classNames: string[]): Others {
  const found: { x: number; y: number; classIndex: number; ownRow: number }[] = [];
  for (const chunk of nearby) {
    const { values, codes } = chunk.classes;
    const indexOfCode = [undefined, ...values].map((value) => {
      const index = classNames.indexOf(value?.name ?? '');
      return index < 0 ? classNames.length : index;
    });
    for (const row of rowsNear(chunk, box)) {
      const [x, y] = centreAt(chunk, row);
      found.push({ x, y, classIndex: indexOfCode[codes[row]], ownRow: chunk === own ? row : -1 });
    }
  }
  found.sort((a, b) => a.x - b.x);
  return {
    xs: new Float64Array(found.map(({ x }) => x)),
    ys: new Float64Array(found.map(({ y }) => y)),
    classes: new Int32Array(found.map(({ classIndex }) => classIndex)),
    ownRows: new Int32Array(found.map(({ ownRow }) => ownRow)),
  };
}

const toUm = (squaredGap: number, mpp: number): number => Math.fround(Math.sqrt(squaredGap) * mpp);

/** `least` is in rising order, and stays so. */
function keepLeast(least: Float64Array, value: number): void {
  let at = least.length - 1;
  if (value >= least[at]) return;
  for (; at > 0 && least[at - 1] > value; at--) least[at] = least[at - 1];
  least[at] = value;
}

/** Tallies the classes round one of the others, and keeps its least squared gaps. Returns how many there are. */
function surveyCircle(
  { xs, ys, classes }: Others,
  own: number,
  radius: number,
  tally: Int32Array,
  closest: Float64Array,
): number {
  const x = xs[own];
  const y = ys[own];
  let count = 0;
  closest.fill(Infinity);
  tally.fill(0);
  // To the left and then the right, through a band as wide as the circle.
  for (let step = -1; step <= 1; step += 2) {
    for (
      let at = own + step;
      at >= 0 && at < xs.length && Math.abs(xs[at] - x) <= radius;
      at += step
    ) {
      const squaredGap = (xs[at] - x) ** 2 + (ys[at] - y) ** 2;
      if (squaredGap > radius * radius) continue;
      count++;
      tally[classes[at]]++;
      keepLeast(closest, squaredGap);
    }
  }
  return count;
}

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
  const reach = grow(chunk.bounds, radiusPx);
  const nearby = table.filter((other) => meets(other.bounds, reach));
  const column = (): Float32Array => new Float32Array(chunk.count);
  const [counts, nearest, mean, shares] = [column(), column(), column(), classNames.map(column)];
  const others = listOthers(chunk, nearby, reach, classNames);
  const closest = new Float64Array(NEAREST);
  // The last counts the nuclei of any other class.
  const tally = new Int32Array(classNames.length + 1);
  for (let own = 0; own < others.ownRows.length; own++) {
    const row = others.ownRows[own];
    if (row < 0) continue;
    const count = surveyCircle(others, own, radiusPx, tally, closest);
    let sum = 0;
    for (let at = 0; at < Math.min(count, NEAREST); at++) sum += toUm(closest[at], mpp);
    counts[row] = count;
    nearest[row] = count > 0 ? toUm(closest[0], mpp) : Number.NaN;
    mean[row] = sum / Math.min(count, NEAREST);
    for (let at = 0; at < shares.length; at++) shares[at][row] = tally[at] / count;
  }
  const measurements = new Map(chunk.measurements)
    .set('nearest_distance', nearest)
    .set('neighbour_distance', mean)
    .set('neighbours', counts);
  for (const [index, name] of classNames.entries())
    measurements.set(shareName(name), shares[index]);
  return withColumns(chunk, { measurements });
}

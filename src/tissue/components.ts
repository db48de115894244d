/** One value per pixel, row by row. */
export interface Grid<Values> {
  width: number;
  height: number;
  values: Values;
}

/** 0 is background, and regions are numbered from 1 to `count`. */
export interface Labels extends Grid<Int32Array> {
  count: number;
}

/** Calls `visit` for the pixels above, left, right and below, where there are any. */
export function forNeighbours(
  { width, values }: Grid<ArrayLike<number>>,
  at: number,
  visit: (next: number) => void,
): void {
  const x = at % width;
  if (at >= width) visit(at - width);
  if (x > 0) visit(at - 1);
  if (x < width - 1) visit(at + 1);
  if (at + width < values.length) visit(at + width);
}

/** Numbers the 4-connected regions of pixels that pass `isSet`, leaving out small ones. */
export function labelComponents(
  width: number,
  height: number,
  isSet: (at: number) => boolean,
  minArea = 1,
): Labels {
  const UNSEEN = -1;
  const values = new Int32Array(width * height);
  for (let at = 0; at < values.length; at++) if (isSet(at)) values[at] = UNSEEN;
  let count = 0;
  /** The first and last pixel of each stretch of a row that the region has. */
  const runs: number[] = [];
  function claimRun(at: number): number {
    const rowStart = at - (at % width);
    let first = at;
    let last = at;
    while (first > rowStart && values[first - 1] === UNSEEN) first--;
    while (last < rowStart + width - 1 && values[last + 1] === UNSEEN) last++;
    values.fill(count + 1, first, last + 1);
    runs.push(first, last);
    return last - first + 1;
  }
  for (let start = 0; start < values.length; start++) {
    if (values[start] !== UNSEEN) continue;
    runs.length = 0;
    let area = claimRun(start);
    for (let run = 0; run < runs.length; run += 2) {
      for (let at = runs[run], last = runs[run + 1]; at <= last; at++) {
        if (at >= width && values[at - width] === UNSEEN) area += claimRun(at - width);
        if (at + width < values.length && values[at + width] === UNSEEN)
          area += claimRun(at + width);
      }
    }
    if (area >= minArea) count++;
    else
      for (let run = 0; run < runs.length; run += 2) values.fill(0, runs[run], runs[run + 1] + 1);
  }
  return { width, height, values, count };
}

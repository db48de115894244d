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
  const TOO_SMALL = -1;
  const labels = { width, height, values: new Int32Array(width * height), count: 0 };
  const { values } = labels;
  const region = new Int32Array(values.length);
  let size = 0;
  const claim = (at: number): void => {
    if (values[at] !== 0 || !isSet(at)) return;
    values[at] = TOO_SMALL;
    region[size++] = at;
  };
  for (let start = 0; start < values.length; start++) {
    if (values[start] !== 0 || !isSet(start)) continue;
    size = 0;
    claim(start);
    for (let i = 0; i < size; i++) forNeighbours(labels, region[i], claim);
    if (size < minArea) continue;
    labels.count++;
    for (let i = 0; i < size; i++) values[region[i]] = labels.count;
  }
  for (let at = 0; at < values.length; at++) if (values[at] === TOO_SMALL) values[at] = 0;
  return labels;
}

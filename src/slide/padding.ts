import type { Rgb } from './raster';

/** What lies past the slide's edge. The names mean what they do in `numpy.pad`. */
export type Padding =
  { mode: 'constant'; color?: Rgb } | { mode: 'reflect' | 'symmetric' | 'wrap' };

/** A stretch of an axis that maps onto consecutive pixels of the image, forwards or backwards. */
export interface Run {
  /** Where the stretch begins, counted from the start of the request. */
  at: number;
  /** The lowest pixel of the image that it covers. */
  from: number;
  length: number;
  reversed: boolean;
}

const modulo = (value: number, period: number): number => ((value % period) + period) % period;

/** The pixel that stands for `index` on an axis of `size` pixels, or null for the constant. */
export function paddedIndex(index: number, size: number, mode: Padding['mode']): number | null {
  if (index >= 0 && index < size) return index;
  if (mode === 'constant') return null;
  if (mode === 'wrap' || size === 1) return modulo(index, size);
  const repeatedEdge = mode === 'symmetric' ? 1 : 0;
  const period = 2 * (size - 1 + repeatedEdge);
  const phase = modulo(index, period);
  return phase < size ? phase : period - repeatedEdge - phase;
}

export function paddedRuns(
  start: number,
  length: number,
  size: number,
  mode: Padding['mode'],
): Run[] {
  const runs: Run[] = [];
  for (let at = 0; at < length; at++) {
    const index = paddedIndex(start + at, size, mode);
    if (index === null) continue;
    const last = runs.at(-1);
    if (last && !last.reversed && index === last.from + last.length) {
      last.length++;
    } else if (last && (last.reversed || last.length === 1) && index === last.from - 1) {
      Object.assign(last, { from: index, length: last.length + 1, reversed: true });
    } else {
      runs.push({ at, from: index, length: 1, reversed: false });
    }
  }
  return runs;
}

import { type Box, boxOfSize, encloses } from './box';
import { crop, type Raster, wordsOf } from './raster';
import { takeBuffer } from './spare-memory';

/** For each output pixel on one axis: the first source pixel, and `taps` weights from there. */
interface Filter {
  /** At least two. One past the source's end has no weight. */
  taps: number;
  first: Int32Array;
  weights: Float32Array;
}

/**
 * An output pixel is the mean of the source under it. When enlarging, that footprint is widened
 * to one source pixel, which makes it linear interpolation.
 */
function areaFilter(start: number, extent: number, size: number, sourceSize: number): Filter {
  const step = extent / size;
  const footprint = Math.max(step, 1);
  const aligned = Number.isInteger(step) && Number.isInteger(start);
  const taps = Math.max(Math.min(aligned ? step : Math.ceil(footprint) + 1, sourceSize), 2);
  const filter = { taps, first: new Int32Array(size), weights: new Float32Array(size * taps) };
  for (let index = 0; index < size; index++) {
    const centre = start + (index + 0.5) * step;
    const from = Math.min(Math.max(centre - footprint / 2, 0), sourceSize - 1);
    const to = Math.max(Math.min(centre + footprint / 2, sourceSize), Math.floor(from) + 1e-3);
    const first = Math.max(Math.min(Math.floor(from), sourceSize - taps), 0);
    filter.first[index] = first;
    for (let tap = 0; tap < taps; tap++) {
      const covered = Math.min(first + tap + 1, to) - Math.max(first + tap, from);
      filter.weights[index * taps + tap] = Math.max(covered, 0) / (to - from);
    }
  }
  return filter;
}

const EVERY_OTHER_BYTE = 0x00ff00ff;

/** Two sums of four bytes, side by side in a word, over 4. Halves go to the even number, as in a clamped array. */
const quartered = (sums: number): number =>
  ((sums + 0x00010001 + ((sums >>> 2) & 0x00010001)) >>> 2) & EVERY_OTHER_BYTE;

/** Every synthesised level is made so, two channels at a time. */
function halve(source: Raster): Raster {
  const [width, height] = [source.width >> 1, source.height >> 1];
  const half = {
    width,
    height,
    data: new Uint8ClampedArray(takeBuffer(4 * width * height)),
    damaged: source.damaged,
  };
  const [from, to] = [wordsOf(source), wordsOf(half)];
  for (let y = 0, out = 0; y < height; y++) {
    for (let x = 0, at = 4 * y * width; x < width; x++, at += 2) {
      const a = from[at];
      const b = from[at + 1];
      const c = from[at + 2 * width];
      const d = from[at + 2 * width + 1];
      const redAndBlue =
        (a & EVERY_OTHER_BYTE) +
        (b & EVERY_OTHER_BYTE) +
        (c & EVERY_OTHER_BYTE) +
        (d & EVERY_OTHER_BYTE);
      const green = ((a >> 8) & 255) + ((b >> 8) & 255) + ((c >> 8) & 255) + ((d >> 8) & 255);
      to[out++] = 0xff000000 | quartered(redAndBlue) | (quartered(green) << 8);
    }
  }
  return half;
}

/** The source's rows under output row `y`, as one line of red, green and blue. */
function blendRows(
  source: Raster,
  { taps, first, weights }: Filter,
  y: number,
  line: Float32Array,
): void {
  const width = source.width | 0;
  const pixels = wordsOf(source);
  // The first two taps share a pass: mostly there are no more.
  const upper = first[y] * width;
  const lower = Math.min(first[y] + 1, (source.height | 0) - 1) * width;
  const upperWeight = weights[y * taps];
  const lowerWeight = weights[y * taps + 1];
  for (let x = 0, at = 0; x < width; x++, at += 3) {
    const a = pixels[upper + x];
    const b = pixels[lower + x];
    line[at] = Math.fround(upperWeight * (a & 255)) + lowerWeight * (b & 255);
    line[at + 1] = Math.fround(upperWeight * ((a >> 8) & 255)) + lowerWeight * ((b >> 8) & 255);
    line[at + 2] = Math.fround(upperWeight * ((a >> 16) & 255)) + lowerWeight * ((b >> 16) & 255);
  }
  for (let tap = 2; tap < taps; tap++) {
    const weight = weights[y * taps + tap];
    if (weight === 0) continue;
    const start = (first[y] + tap) * width;
    for (let x = 0, at = 0; x < width; x++, at += 3) {
      const pixel = pixels[start + x];
      line[at] += weight * (pixel & 255);
      line[at + 1] += weight * ((pixel >> 8) & 255);
      line[at + 2] += weight * ((pixel >> 16) & 255);
    }
  }
}

/** Rounds as a clamped array does, with halves to the even number, but sooner: past 2⁵² a double has no fraction. */
const toByte = (value: number): number => (value + 2 ** 52) & 255;

function blendColumns(line: Float32Array, { taps, first, weights }: Filter, row: Int32Array): void {
  for (let x = 0; x < first.length; x++) {
    const at = 3 * first[x];
    const leftWeight = weights[x * taps];
    const rightWeight = weights[x * taps + 1];
    let red = leftWeight * line[at] + rightWeight * line[at + 3];
    let green = leftWeight * line[at + 1] + rightWeight * line[at + 4];
    let blue = leftWeight * line[at + 2] + rightWeight * line[at + 5];
    for (let tap = 2; tap < taps; tap++) {
      const weight = weights[x * taps + tap];
      red += weight * line[at + 3 * tap];
      green += weight * line[at + 3 * tap + 1];
      blue += weight * line[at + 3 * tap + 2];
    }
    row[x] = 0xff000000 | toByte(red) | (toByte(green) << 8) | (toByte(blue) << 16);
  }
}

/** Draws `window`, a fractional box in the pixels of `source`, at a new size. */
export function resample(source: Raster, window: Box, width: number, height: number): Raster {
  const sameSize = window.width === width && window.height === height;
  if (sameSize && Number.isInteger(window.x) && Number.isInteger(window.y)) {
    return crop(source, window);
  }
  const isWhole = encloses(window, boxOfSize(source)) && encloses(boxOfSize(source), window);
  if (isWhole && source.width === 2 * width && source.height === 2 * height) return halve(source);
  const across = areaFilter(window.x, window.width, width, source.width);
  const down = areaFilter(window.y, window.height, height, source.height);
  const data = new Uint8ClampedArray(takeBuffer(width * height * 4));
  const line = new Float32Array(3 * (source.width + 1));
  for (let y = 0; y < height; y++) {
    blendRows(source, down, y, line);
    blendColumns(line, across, new Int32Array(data.buffer, 4 * y * width, width));
  }
  return { width, height, data, damaged: source.damaged };
}

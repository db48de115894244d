import { type Box, boxOfSize, encloses } from './box';
import { crop, type Raster, wordsOf } from './raster';
import { takeBuffer } from './spare-memory';

/** For each output pixel on one axis: the first source pixel, and `taps` weights from there. */
interface Filter {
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
  const taps = Math.min(aligned ? step : Math.ceil(footprint) + 1, sourceSize);
  const filter = { taps, first: new Int32Array(size), weights: new Float32Array(size * taps) };
  for (let index = 0; index < size; index++) {
    const centre = start + (index + 0.5) * step;
    const from = Math.min(Math.max(centre - footprint / 2, 0), sourceSize - 1);
    const to = Math.max(Math.min(centre + footprint / 2, sourceSize), Math.floor(from) + 1e-3);
    const first = Math.min(Math.floor(from), sourceSize - taps);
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
  const [width, height] = [source.width / 2, source.height / 2];
  const half = {
    width,
    height,
    data: new Uint8ClampedArray(4 * width * height),
    damaged: source.damaged,
  };
  const [from, to] = [wordsOf(source), wordsOf(half)];
  for (let y = 0, out = 0; y < height; y++) {
    for (let x = 0, at = 2 * y * source.width; x < width; x++, at += 2) {
      const a = from[at];
      const b = from[at + 1];
      const c = from[at + source.width];
      const d = from[at + source.width + 1];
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
  const pixels = wordsOf(source);
  const data = new Uint8ClampedArray(takeBuffer(width * height * 4));
  const line = new Float32Array(source.width * 3);
  for (let y = 0, out = 0; y < height; y++) {
    line.fill(0);
    for (let tap = 0; tap < down.taps; tap++) {
      const weight = down.weights[y * down.taps + tap];
      if (weight === 0) continue;
      let from = (down.first[y] + tap) * source.width;
      for (let at = 0; at < line.length; at += 3) {
        const pixel = pixels[from++];
        line[at] += weight * (pixel & 255);
        line[at + 1] += weight * ((pixel >> 8) & 255);
        line[at + 2] += weight * ((pixel >> 16) & 255);
      }
    }
    for (let x = 0; x < width; x++, out += 4) {
      let red = 0;
      let green = 0;
      let blue = 0;
      for (let tap = 0, at = across.first[x] * 3; tap < across.taps; tap++, at += 3) {
        const weight = across.weights[x * across.taps + tap];
        red += weight * line[at];
        green += weight * line[at + 1];
        blue += weight * line[at + 2];
      }
      data[out] = red;
      data[out + 1] = green;
      data[out + 2] = blue;
      data[out + 3] = 255;
    }
  }
  return { width, height, data, damaged: source.damaged };
}

import type { Raster } from '../raster';
import type { Plane, Samples } from '../slide';
import { takeBuffer } from '../spare-memory';

export type Alpha = 'none' | 'straight' | 'premultiplied';

function packOpaque(samples: Uint8Array, perPixel: number, pixels: Int32Array): void {
  let to = 0;
  if (perPixel === 3) {
    // A word at a time, with its fourth byte made opaque. The last pixel has no fourth to read.
    const words = new DataView(samples.buffer, samples.byteOffset, samples.length);
    for (const last = pixels.length - 1; to < last; to++)
      pixels[to] = 0xff000000 | words.getInt32(3 * to, true);
  }
  const step = perPixel < 3 ? 0 : 1;
  for (let from = to * perPixel; to < pixels.length; from += perPixel, to++)
    pixels[to] =
      0xff000000 | samples[from] | (samples[from + step] << 8) | (samples[from + 2 * step] << 16);
}

/** Grey or RGB bytes to a raster. With alpha, the sample after the colour is laid over white. */
export function interleavedToRaster(
  samples: Uint8Array,
  width: number,
  height: number,
  perPixel: number,
  alpha: Alpha = 'none',
): Raster {
  if (samples.length < width * height * perPixel) throw new Error('too few samples');
  const data = new Uint8ClampedArray(takeBuffer(width * height * 4));
  const step = perPixel < 3 ? 0 : 1;
  if (alpha === 'none') {
    packOpaque(samples, perPixel, new Int32Array(data.buffer));
    return { width, height, data };
  }
  for (let from = 0, to = 0; to < data.length; from += perPixel, to += 4) {
    const opacity = samples[from + 2 * step + 1];
    const gain = alpha === 'straight' ? opacity / 255 : 1;
    data[to] = samples[from] * gain + 255 - opacity;
    data[to + 1] = samples[from + step] * gain + 255 - opacity;
    data[to + 2] = samples[from + 2 * step] * gain + 255 - opacity;
    data[to + 3] = 255;
  }
  return { width, height, data };
}

/** In place, with JPEG's full-range coefficients. */
export function ycbcrToRgb(raster: Raster): Raster {
  const { data } = raster;
  for (let at = 0; at < data.length; at += 4) {
    const luma = data[at];
    const blue = data[at + 1] - 128;
    const red = data[at + 2] - 128;
    data[at] = luma + 1.402 * red;
    data[at + 1] = luma - 0.344136 * blue - 0.714136 * red;
    data[at + 2] = luma + 1.772 * blue;
  }
  return raster;
}

/** In place. */
export function swapRedAndBlue(values: Samples, perPixel: number): void {
  for (let at = 0; at + 2 < values.length; at += perPixel) {
    const first = values[at];
    values[at] = values[at + 2];
    values[at + 2] = first;
  }
}

export type SampleKind = 'unsigned' | 'signed' | 'float';

export interface PixelType {
  kind: SampleKind;
  bits: number;
  perPixel: number;
}

const ARRAYS = {
  unsigned: { 8: Uint8Array, 16: Uint16Array, 32: Uint32Array },
  signed: { 8: Int8Array, 16: Int16Array, 32: Int32Array },
  float: { 32: Float32Array, 64: Float64Array },
} as Record<SampleKind, Record<number, (new (buffer: ArrayBuffer) => Samples) | undefined>>;

/** Returns what makes numbers of little-endian bytes, or throws if there are no such numbers. */
export function sampleReader(kind: SampleKind, bits: number): (bytes: Uint8Array) => Samples {
  const Values = ARRAYS[kind][bits];
  if (!Values) throw new Error(`it has ${kind} samples of ${bits} bits, which cannot be read.`);
  return (bytes) => new Values(bytes.slice(0, bytes.length - (bytes.length % (bits / 8))).buffer);
}

/** One channel out of interleaved ones. */
export function channelOf(
  values: Samples | Uint8ClampedArray,
  channel: number,
  perPixel: number,
): Samples {
  const all =
    values instanceof Uint8ClampedArray
      ? new Uint8Array(values.buffer, values.byteOffset, values.length)
      : values;
  if (perPixel === 1) return all;
  const picked = all.slice(0, all.length / perPixel);
  for (let at = 0; at < picked.length; at++) picked[at] = all[at * perPixel + channel];
  return picked;
}

export const planeOfRaster = (
  { width, height, data, damaged }: Raster,
  channel: number,
): Plane => ({
  width,
  height,
  values: channelOf(data, channel, 4),
  isDamaged: damaged !== undefined,
});

/** What a JPEG 2000, JPEG-LS or JPEG XR stream holds, as little-endian bytes. */
export interface Decoded {
  width: number;
  height: number;
  perPixel: number;
  bits: number;
  bytes: Uint8Array;
}

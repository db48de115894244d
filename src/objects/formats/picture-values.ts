/** A mask's or a heatmap's picture as one number for each pixel. */

import { decode } from 'fast-png';
import { findWhiteAndOpaque } from '../../slide/codecs/bit-depth';
import type { Bytes } from '../../slide/file-ref';
import type { Rgb } from '../../slide/raster';
import { colorOf } from './feature-properties';

export const MAX_PIXELS = 2 ** 26;

export interface Picture {
  width: number;
  height: number;
  /** A grey level, a palette's index, or a packed colour. 0 where nothing is marked. */
  values: Uint32Array | Float32Array;
  colorOf?(value: number): Rgb;
  isGrey: boolean;
  isDeep: boolean;
}

/** The values are packed colours. */
export function fromColours(width: number, height: number, values: Uint32Array): Picture {
  if (values.every((value) => value === (value & 255) * 0x10101))
    return {
      width,
      height,
      values: values.map((value) => value & 255),
      isGrey: true,
      isDeep: false,
    };
  // Colours on white, with no black.
  const marked = values.includes(0)
    ? values
    : values.map((value) => (value === 0xffffff ? 0 : value));
  return {
    width,
    height,
    values: marked,
    isGrey: false,
    isDeep: false,
    colorOf: (value) => colorOf(value) as Rgb,
  };
}

export function decodePng(bytes: Bytes): Picture {
  const header = new DataView(bytes.buffer);
  if (bytes.length < 33) throw new Error('the PNG file is cut off. Copy it again.');
  if (header.getUint32(16) * header.getUint32(20) > MAX_PIXELS)
    throw new Error('it has over 67 million pixels, which is too many for an overlay.');
  let png: ReturnType<typeof decode>;
  try {
    png = decode(bytes);
  } catch {
    throw new Error('the PNG file is cut off or damaged. Copy it again.');
  }
  const { width, height, data, depth, channels, palette } = png;
  const stride = Math.ceil((width * depth) / 8);
  const sampleAt = (pixel: number, channel: number): number => {
    if (depth >= 8) return data[pixel * channels + channel];
    const bit = (pixel % width) * depth;
    return (
      (data[Math.floor(pixel / width) * stride + (bit >> 3)] >> (8 - depth - (bit & 7))) &
      (2 ** depth - 1)
    );
  };
  const shift = depth > 8 ? Math.log2(findWhiteAndOpaque(data, channels).white + 1) - 8 : 0;
  const packed = (pixel: number): number =>
    (sampleAt(pixel, 0) >> shift) * 0x10000 +
    ((sampleAt(pixel, 1) >> shift) << 8) +
    (sampleAt(pixel, 2) >> shift);
  const values = new Uint32Array(width * height).map((_, pixel) => {
    if (channels % 2 === 0 && sampleAt(pixel, channels - 1) === 0) return 0;
    return channels < 3 ? sampleAt(pixel, 0) : packed(pixel);
  });
  // Black on clear.
  if (channels % 2 === 0 && !values.some(Boolean))
    values.set(
      values.map((_, pixel) =>
        sampleAt(pixel, channels - 1) ? (channels < 3 ? 255 : 0xffffff) : 0,
      ),
    );
  if (palette)
    return {
      width,
      height,
      values,
      isGrey: false,
      isDeep: false,
      colorOf: (index) => colorOf(palette[index]?.slice(0, 3)) ?? [0, 0, 0],
    };
  if (channels < 3) return { width, height, values, isGrey: true, isDeep: depth > 8 };
  return fromColours(width, height, values);
}

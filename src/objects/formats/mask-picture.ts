/** A PNG that covers the whole slide. One of few values, or of 16 bits, is a mask; any other is a heatmap. */

import { mean, range, sum } from 'd3-array';
import { contours } from 'd3-contour';
import { decode } from 'fast-png';
import type { Box, Point } from '../../slide/box';
import { boxOfSize, cellsCovering, hasShapeOf, intersect, scaleBox } from '../../slide/box';
import { startsWith } from '../../slide/byte-source';
import type { Bytes } from '../../slide/file-ref';
import { bytesOf } from '../../slide/http';
import type { Rgb } from '../../slide/raster';
import { mapPoints, rectangle, simplify } from '../geometry';
import type { SlideObject } from '../slide-object';
import { classNamed } from '../slide-object';
import { colorOf } from './feature-properties';
import { fromGeoJson } from './geojson-geometry';
import type { ReadContext } from './overlay-format';

const MAX_PIXELS = 2 ** 26;
const MOST_CLASSES = 32;
/** A heatmap is averaged down to this many patches at most. */
const MOST_PATCHES = 2 ** 18;

interface Picture {
  width: number;
  height: number;
  /** A grey level, a palette's index, or a packed colour. 0 where nothing is marked. */
  values: Uint32Array;
  colorOf?(value: number): Rgb;
  isGrey: boolean;
  isDeep: boolean;
}

function decodePng(bytes: Bytes): Picture {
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
  const shift = depth > 8 ? 8 : 0;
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

/** The box of each value's pixels, as left, top, right and bottom. Undefined past `limit` values. */
function extentsOf({ width, values }: Picture, limit: number): Map<number, number[]> | undefined {
  const extents = new Map<number, number[]>();
  for (let at = 0; at < values.length; at++) {
    if (values[at] === 0) continue;
    const [x, y] = [at % width, Math.floor(at / width)];
    const extent = extents.get(values[at]);
    if (!extent && extents.set(values[at], [x, y, x + 1, y + 1]).size > limit) return undefined;
    if (extent)
      [extent[0], extent[2], extent[3]] = [
        Math.min(extent[0], x),
        Math.max(extent[2], x + 1),
        y + 1,
      ];
  }
  return extents;
}

function* regionsOf(
  picture: Picture,
  extents: Map<number, number[]>,
  [scaleX, scaleY]: Point,
): Generator<SlideObject[]> {
  const areInstances = extents.size > MOST_CLASSES;
  for (const [value, [left, top, right, bottom]] of extents) {
    const across = right - left;
    const isSet = new Uint8Array(across * (bottom - top)).map((_, at) =>
      Number(
        picture.values[(top + Math.floor(at / across)) * picture.width + left + (at % across)] ===
          value,
      ),
    );
    const { coordinates } = contours()
      .size([across, bottom - top])
      .contour(isSet as unknown as number[], 0.5);
    const color = picture.colorOf?.(value);
    const name =
      value > 0xffff || (color && value > 255)
        ? `#${value.toString(16).padStart(6, '0')}`
        : extents.size === 1
          ? 'Mask'
          : String(value);
    yield coordinates.map((rings) => ({
      type: areInstances ? 'detection' : 'annotation',
      geometry: mapPoints(
        fromGeoJson({ type: 'Polygon', coordinates: rings })[0].map((path) => ({
          ...path,
          points: simplify(path.points, 0.01),
        })),
        ([x, y]) => [(left + x) * scaleX, (top + y) * scaleY],
      ),
      class: areInstances ? undefined : { name, color: color ?? classNamed(name).color },
      texts: areInstances ? { key: name } : undefined,
    }));
  }
}

function* patchesOf(
  { width, height, values, colorOf: colorOfValue }: Picture,
  [scaleX, scaleY]: Point,
): Generator<SlideObject[]> {
  const step = Math.ceil(Math.sqrt((width * height) / MOST_PATCHES));
  for (let y = 0; y < height; y += step) {
    yield range(0, width, step).flatMap((x): SlideObject[] => {
      const box = intersect(
        { x, y, width: step, height: step },
        boxOfSize({ width, height }),
      ) as Box;
      const under = cellsCovering(box, 1).map(([column, row]) => values[row * width + column]);
      const middle = under[under.length >> 1];
      if (colorOfValue && middle === 0) return [];
      const shown = colorOfValue
        ? { extras: { color: colorOfValue(middle) } }
        : { measurements: { value: mean(under) ?? 0 } };
      return [{ type: 'tile', geometry: rectangle(scaleBox(box, scaleX, scaleY)), ...shown }];
    });
  }
}

/** Whether a PNG could be meant to lie on a slide, and not to be opened in its place. */
export async function mayLieOn(file: Blob, slide: Pick<Box, 'width' | 'height'>): Promise<boolean> {
  const bytes = await bytesOf(file);
  const header = new DataView(bytes.buffer);
  if (
    !startsWith(bytes, [0x89, 0x50]) ||
    !hasShapeOf({ width: header.getUint32(16), height: header.getUint32(20) }, slide)
  )
    return false;
  const picture = decodePng(bytes);
  return picture.isGrey || picture.width < slide.width || extentsOf(picture, 256) !== undefined;
}

export async function* read(
  file: Blob,
  { slide, warn }: ReadContext,
): AsyncGenerator<SlideObject[]> {
  const picture = decodePng(await bytesOf(file));
  const { width, height } = slide ?? picture;
  if (!hasShapeOf(picture, { width, height }))
    warn('its shape is not that of the slide, so it was stretched to fit.');
  const scale: Point = [width / picture.width, height / picture.height];
  const extents = extentsOf(picture, picture.isDeep ? 2 ** 16 : MOST_CLASSES);
  // In a smooth map of 16 bits, each value is strewn far and wide.
  const spread = sum(
    extents?.values() ?? [],
    ([left, top, right, bottom]) => (right - left) * (bottom - top),
  );
  const hasBackground =
    picture.values.filter((value) => value === 0).length > picture.values.length / 20;
  const isMask =
    extents &&
    (extents.size <= MOST_CLASSES || (hasBackground && spread < 8 * picture.values.length));
  yield* isMask ? regionsOf(picture, extents, scale) : patchesOf(picture, scale);
}

/** A PNG or TIFF that covers the whole slide. One of few values, or of 16 bits, is a mask; any other is a heatmap. */

import { mean, range, sum } from 'd3-array';
import {
  type Box,
  boxOfSize,
  cellsCovering,
  hasShapeOf,
  intersect,
  type Point,
  scaleBox,
} from '../../slide/box';
import { bytesOf } from '../../slide/http';
import { isTiff, startsWith } from '../../slide/magic';
import { mapPoints, rectangle } from '../geometry';
import { classNamed, type SlideObject } from '../slide-object';
import type { ReadContext } from './overlay-format';
import { decodePng, type Picture } from './picture-values';
import { outlinePixels } from './pixel-outlines';

const MOST_CLASSES = 32;
/** A heatmap is averaged down to this many patches at most. */
const MOST_PATCHES = 2 ** 18;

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
    const color = picture.colorOf?.(value);
    const name =
      value > 0xffff || (color && value > 255)
        ? `#${value.toString(16).padStart(6, '0')}`
        : extents.size === 1
          ? 'Mask'
          : String(value);
    yield outlinePixels(isSet, across).map((outline) => ({
      type: areInstances ? 'detection' : 'annotation',
      geometry: mapPoints(outline, ([x, y]) => [(left + x) * scaleX, (top + y) * scaleY]),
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
  const picture = isTiff(await bytesOf(file.slice(0, 16)))
    ? await (await import('./tiff-mask')).readTiffMask(file, warn)
    : decodePng(await bytesOf(file));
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

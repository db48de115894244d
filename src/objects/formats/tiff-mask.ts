/** Label masks as ASAP, libvips and tifffile write them: a TIFF, often a tiled pyramid. */

import { type Box, boxOfSize, cellsCovering, hasShapeOf } from '../../slide/box';
import { channelsOf } from '../../slide/channels/view';
import { messageOf } from '../../slide/file-error';
import type { FileRef } from '../../slide/file-ref';
import { openSlide } from '../../slide/open-slide';
import type { Slide } from '../../slide/slide';
import { fromColours, MAX_PIXELS, type Picture } from './picture-values';

/** Smaller levels may have averaged their labels, so the largest that can be read in a moment is sampled. */
const MOST_READ_PIXELS = 2 ** 31;
const PREVIEW_PIXELS = 2 ** 22;
/** In a mask nearly every marked pixel is like its neighbour. In a scan few are. */
const LEAST_FLAT_SHARE = 0.8;

/** Every `step`th pixel of a level, in both directions. */
async function sampleLevel(slide: Slide, level: number, step: number): Promise<Picture> {
  const stored = slide.levels[level];
  const { tileWidth, tileHeight } = stored;
  const width = Math.ceil(stored.width / step);
  const height = Math.ceil(stored.height / step);
  const bands = slide.channels.length === 3 ? [0, 1, 2] : [0];
  const values = new Float32Array(width * height);
  for (const [column, row] of cellsCovering(boxOfSize(stored), tileWidth, tileHeight)) {
    const left = column * tileWidth;
    const top = row * tileHeight;
    for (const band of bands) {
      const plane = await channelsOf(slide).readBand(band, {
        level,
        column,
        row,
        frame: { z: 0, t: 0 },
      });
      if (plane.isDamaged) throw new Error('a tile of it is damaged. Copy it again.');
      for (let y = Math.ceil(top / step); y * step < top + plane.height; y++) {
        for (let x = Math.ceil(left / step); x * step < left + plane.width; x++) {
          const value = plane.values[(y * step - top) * plane.width + x * step - left];
          values[y * width + x] = 256 * values[y * width + x] + (value || 0);
        }
      }
    }
  }
  if (bands.length > 1) return fromColours(width, height, Uint32Array.from(values));
  const isDeep = values.every(Number.isInteger) && values.some((value) => value > 255);
  return { width, height, values, isGrey: true, isDeep };
}

export async function readTiffMask(file: Blob, warn: (cause: string) => void): Promise<Picture> {
  const slide = await openSlide(Object.assign(file.slice(), { name: '' }) as File).catch(
    (error) => {
      throw new Error(messageOf(error).replace(/^: /, ''));
    },
  );
  if (![1, 3].includes(slide.channels.length) || slide.frames)
    throw new Error('a mask is one picture, in grey or in colour, and this file is a stack.');
  const level = slide.levels.findIndex(({ width, height }) => width * height <= MOST_READ_PIXELS);
  if (level < 0) throw new Error('it is too large for a mask that has no smaller levels.');
  const { width, height, scaleX } = slide.levels[level];
  const step = Math.ceil(Math.sqrt((width * height) / MAX_PIXELS));
  const picture = await sampleLevel(slide, level, step);
  if (picture.width < slide.width)
    warn(`it is large, so its outlines follow one pixel in ${Math.round(step * scaleX)}.`);
  return picture;
}

/** Whether a file that opens as a slide is rather a mask; if a slide is given, a mask of its shape. */
export async function isTiffMask(
  file: FileRef,
  shape?: Pick<Box, 'width' | 'height'>,
): Promise<boolean> {
  const slide = await openSlide(file);
  if (slide.format !== 'generic-tiff' || slide.channels.length > 1 || slide.frames) return false;
  if (shape && !hasShapeOf(slide, shape)) return false;
  const level = slide.levels.findIndex(({ width, height }) => width * height <= PREVIEW_PIXELS);
  const { width, height } = slide.levels[slide.levels.length - 1];
  if (width * height > MAX_PIXELS) return false;
  const { values } = await sampleLevel(slide, level < 0 ? slide.levels.length - 1 : level, 1);
  const marked = values.filter(Boolean).length;
  const flat = values.filter((value, at) => value !== 0 && value === values[at + 1]).length;
  return flat > LEAST_FLAT_SHARE * marked;
}

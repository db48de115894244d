import { type Box, boxOfSize, cellsCovering, encloses, grow, scaleBox, snapOutwards } from './box';
import { FileError } from './file-error';
import { type Padding, paddedRuns } from './padding';
import { createRaster, paste, type Raster, wordsOf } from './raster';
import { resample } from './resample';
import { baseMagnification, type Level, type Slide, type SlideInfo } from './slide';
import { recycle } from './spare-memory';

export type Scale = { downsample: number } | { mpp: number } | { magnification: number };

export interface ReadOptions {
  /** White unless given. */
  padding?: Padding;
  signal?: AbortSignal;
}

export interface RegionRequest extends ReadOptions {
  /** The top left corner, in level-0 pixels. */
  x: number;
  y: number;
  /** The size of the result, in pixels at `scale`. */
  width: number;
  height: number;
  scale: Scale;
}

export function requireMpp({ name, mpp }: SlideInfo): number {
  if (mpp === null) throw new FileError(name, 'the file does not give its pixel size.');
  return mpp;
}

/** Level-0 pixels per pixel at `scale`. */
export function downsampleOf(slide: SlideInfo, scale: Scale): number {
  if ('downsample' in scale) return scale.downsample;
  if ('mpp' in scale) return scale.mpp / requireMpp(slide);
  const base = baseMagnification(slide);
  if (base === null) throw new FileError(slide.name, 'the file does not give its magnification.');
  return base / scale.magnification;
}

/** Reads any region at any scale, from the smallest level that has enough detail. */
export async function readRegion(slide: Slide, request: RegionRequest): Promise<Raster> {
  const { x, y, width, height } = request;
  const downsample = downsampleOf(slide, request.scale);
  // A level of 4.0003 serves a request for 4.
  const level = Math.max(
    slide.levels.findLastIndex(({ scaleX }) => scaleX <= downsample * 1.02),
    0,
  );
  const { scaleX, scaleY } = slide.levels[level];
  const area = { x, y, width: width * downsample, height: height * downsample };
  return readWindow(slide, level, scaleBox(area, 1 / scaleX, 1 / scaleY), request, request);
}

/** For analyses: `box` is in pixels at `downsample`, and past the slide's edge the tissue is mirrored. */
export function readMirrored(slide: Slide, box: Box, downsample: number): Promise<Raster> {
  return readRegion(slide, {
    ...box,
    x: box.x * downsample,
    y: box.y * downsample,
    scale: { downsample },
    padding: { mode: 'symmetric' },
  });
}

/** As OpenSlide's `read_region`: the corner in level-0 pixels, the size in the level's own. */
export function readLevelRegion(slide: Slide, level: number, box: Box): Promise<Raster> {
  const stored = slide.levels[level];
  if (!stored) {
    const last = slide.levels.length - 1;
    throw new FileError(slide.name, `there is no level ${level}; the last one is ${last}.`);
  }
  // OpenSlide takes the scale from the sizes, which is wrong where a level is padded to whole tiles.
  const isPadded =
    Math.abs(stored.width - slide.width / stored.scaleX) > 2 ||
    Math.abs(stored.height - slide.height / stored.scaleY) > 2;
  const downsample = isPadded
    ? stored.scaleX
    : (slide.width / stored.width + slide.height / stored.height) / 2;
  // OpenSlide keeps the fraction of a pixel, except before the origin.
  const toLevel = (at: number): number => (at < 0 ? Math.trunc(at / downsample) : at / downsample);
  return readWindow(slide, level, { ...box, x: toLevel(box.x), y: toLevel(box.y) }, box);
}

async function readWindow(
  slide: Slide,
  level: number,
  window: Box,
  { width, height }: Pick<Box, 'width' | 'height'>,
  options: ReadOptions = {},
): Promise<Raster> {
  // Interpolation needs the neighbours of the outermost pixels.
  const needed = snapOutwards(window.width < width ? grow(window, 0.5) : window);
  const pixels = await readPadded(slide, level, needed, options);
  const local = { ...window, x: window.x - needed.x, y: window.y - needed.y };
  const scaled = resample(pixels, local, width, height);
  if (scaled !== pixels) recycle(pixels.data.buffer);
  return scaled;
}

async function readPadded(
  slide: Slide,
  level: number,
  box: Box,
  { padding = { mode: 'constant' }, signal }: ReadOptions,
): Promise<Raster> {
  const { width, height } = slide.levels[level];
  const color = padding.mode === 'constant' ? padding.color : undefined;
  if (encloses(boxOfSize({ width, height }), box)) return readInside(slide, level, box, signal);
  const result = createRaster(box.width, box.height, color);
  for (const rows of paddedRuns(box.y, box.height, height, padding.mode)) {
    for (const columns of paddedRuns(box.x, box.width, width, padding.mode)) {
      const inside = { x: columns.from, y: rows.from, width: columns.length, height: rows.length };
      const part = await readInside(slide, level, inside, signal);
      mirror(part, columns.reversed, rows.reversed);
      if (part.width === box.width && part.height === box.height) return part;
      paste(result, part, columns.at, rows.at);
    }
  }
  return result;
}

const TILES_IN_FLIGHT = 8;

/** `visit` shows a tile to the function that it is given. */
export async function joinTiles(
  { tileWidth, tileHeight }: Level,
  box: Box,
  visit: (column: number, row: number, look: (tile: Raster) => void) => Promise<void>,
): Promise<Raster> {
  const result = createRaster(box.width, box.height);
  const queue = cellsCovering(box, tileWidth, tileHeight).values();
  const drain = async (): Promise<void> => {
    for (const [column, row] of queue)
      await visit(column, row, (tile) =>
        paste(result, tile, column * tileWidth - box.x, row * tileHeight - box.y),
      );
  };
  await Promise.all(Array.from({ length: TILES_IN_FLIGHT }, drain));
  return result;
}

/** The pixels of `box`, which is in the level's own whole pixels and lies inside it. */
export function readInside(
  slide: Pick<Slide, 'levels' | 'readTile' | 'readBox'>,
  level: number,
  box: Box,
  signal?: AbortSignal,
): Promise<Raster> {
  if (slide.readBox) return slide.readBox(level, box, signal);
  return joinTiles(slide.levels[level], box, async (column, row, look) =>
    look(await slide.readTile(level, column, row, signal)),
  );
}

function mirror(raster: Raster, horizontally: boolean, vertically: boolean): void {
  const pixels = wordsOf(raster);
  // Reversing everything mirrors both axes at once.
  if (vertically) pixels.reverse();
  if (horizontally === vertically) return;
  for (let at = 0; at < pixels.length; at += raster.width) {
    pixels.subarray(at, at + raster.width).reverse();
  }
}

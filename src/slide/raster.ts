import type { Box } from './box';
import { takeBuffer } from './spare-memory';

export type Rgb = readonly [red: number, green: number, blue: number];

/** Opaque RGBA pixels, row by row. */
export interface Raster {
  width: number;
  height: number;
  data: Uint8ClampedArray<ArrayBuffer>;
  /** Level-0 boxes of tiles under these pixels that could not be decoded. They are white here. */
  damaged?: Box[];
}

const WHITE: Rgb = [255, 255, 255];

/** One word a pixel, in the byte order of `Raster.data`. */
export function packRgb([red, green, blue]: Rgb): number {
  return (0xff000000 | (blue << 16) | (green << 8) | red) >>> 0;
}

export function wordsOf({ data }: Raster): Uint32Array {
  return new Uint32Array(data.buffer, data.byteOffset, data.length / 4);
}

export function createRaster(width: number, height: number, fill: Rgb = WHITE): Raster {
  const raster = { width, height, data: new Uint8ClampedArray(takeBuffer(width * height * 4)) };
  wordsOf(raster).fill(packRgb(fill));
  return raster;
}

/** Copies `source` into `target` with its corner at x, y, clipping what does not fit. */
export function paste(target: Raster, source: Raster, x: number, y: number): void {
  const [from, to] = [wordsOf(source), wordsOf(target)];
  const left = Math.max(0, -x);
  const right = Math.min(source.width, target.width - x);
  const bottom = Math.min(source.height, target.height - y);
  for (let row = Math.max(0, -y); row < bottom && left < right; row++) {
    const start = row * source.width;
    to.set(from.subarray(start + left, start + right), (row + y) * target.width + x + left);
  }
  if (source.damaged) target.damaged = [...(target.damaged ?? []), ...source.damaged];
}

export function crop(source: Raster, { x, y, width, height }: Box): Raster {
  if (x === 0 && y === 0 && width === source.width && height === source.height) return source;
  const part = createRaster(width, height);
  paste(part, source, -x, -y);
  return part;
}

export function toCanvas({ data, width, height }: Raster): OffscreenCanvas {
  const context = memoryCanvas(width, height);
  context.putImageData(new ImageData(data, width, height), 0, 0);
  return context.canvas;
}

/** A canvas kept in main memory, where reading pixels back is a plain copy. */
export function memoryCanvas(width: number, height: number): OffscreenCanvasRenderingContext2D {
  const context = new OffscreenCanvas(width, height).getContext('2d', { willReadFrequently: true });
  if (!context) throw new Error(`The browser refused a canvas of ${width} × ${height} px.`);
  return context;
}

const MAX_TILE_PIXELS = 2 ** 27;

/** Before any memory is taken for what a file claims. */
export function checkTileSize(width: number, height: number): void {
  if (!(width * height > 0 && width * height <= MAX_TILE_PIXELS))
    throw new Error(`it claims tiles of ${width} × ${height} px, which cannot be read.`);
}

export const MAX_PICTURE_PX = 16_384;
